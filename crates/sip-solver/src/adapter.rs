//! Lets an outside oracle see each inequality whole, while the loop works on its smooth parts.

use rustc_hash::FxHashMap;
use sip_core::{Answer, Oracle, OracleError, Problem, Query};
use sip_model::Program;

pub(crate) struct WholeConstraints<'a> {
    oracle: Box<dyn Oracle + 'a>,
    whole: &'a Program,
    /// For each of the loop's constraints, the whole one that it is part of; none for a domain's.
    wholes: Vec<Option<usize>>,
    /// The latest query and its answer, which the other parts of that constraint share.
    latest: Option<(usize, Vec<f64>, Answer)>,
}

impl<'a> WholeConstraints<'a> {
    pub(crate) fn new(oracle: Box<dyn Oracle + 'a>, smooth: &Program, whole: &'a Program) -> Self {
        let inequalities = (0..whole.constraints().len()).filter(|&c| !whole.constraints()[c].is_domain);
        let by_source: FxHashMap<_, _> =
            inequalities.map(|c| ((whole.source(c), whole.case(c)), c)).collect();
        let find = |c: usize| {
            by_source
                .get(&(smooth.source(c), smooth.case(c)))
                .copied()
                .filter(|_| !smooth.constraints()[c].is_domain)
        };
        Self { oracle, whole, wholes: (0..smooth.constraints().len()).map(find).collect(), latest: None }
    }
}

impl Oracle for WholeConstraints<'_> {
    fn name(&self) -> &str {
        self.oracle.name()
    }

    /// A bound on the whole is a bound on each part.
    fn maximize(&mut self, query: &Query) -> Result<Answer, OracleError> {
        let Some(whole) = self.wholes[query.constraint] else { return Ok(Answer::default()) };
        let is_later_part = query.constraint > 0 && self.wholes[query.constraint - 1] == Some(whole);
        if let Some((_, _, answer)) =
            self.latest.as_ref().filter(|(c, x, _)| is_later_part && *c == whole && x == query.x)
        {
            return Ok(answer.clone());
        }
        let mut query = query.clone();
        query.constraint = whole;
        let mut answer = self.oracle.maximize(&query)?;
        // What the oracle knows of the stated constraint, such as its slope, is not true of a chart.
        answer.bound = answer.bound.filter(|_| !self.whole.is_charted(whole));
        self.latest = Some((whole, query.x.to_vec(), answer.clone()));
        Ok(answer)
    }
}

#[test]
fn an_outside_bound_counts_only_in_the_stated_coordinates() {
    struct Sure;
    impl Oracle for Sure {
        fn name(&self) -> &str {
            "sure"
        }
        fn maximize(&mut self, _: &Query) -> Result<Answer, OracleError> {
            Ok(Answer::default().with_bound(sip_core::Proven::trusted(-1.0)))
        }
    }
    let builder = sip_model::Builder::new();
    let (x, s) = (builder.variable("x", 0, 1), builder.index("s", 2, f64::INFINITY));
    builder.minimize(x);
    builder.subject_to("tail", (1 / s).le(x).for_all([s]));
    let t = builder.index("t", 2, 4);
    builder.subject_to("plain", (1 / t).le(x).for_all([t]));
    let program = Program::new(&builder.build().unwrap(), sip_model::Form::Whole, 0.0);
    let mut oracle = WholeConstraints::new(Box::new(Sure), &program, &program);
    for (c, constraint) in program.constraints().iter().enumerate() {
        let bound = oracle.maximize(&Query::new(c, &[1.0])).unwrap().bound;
        assert_eq!(bound.is_some(), constraint.name == "plain", "{constraint:?}");
    }
    assert!(program.has_charts());
}
