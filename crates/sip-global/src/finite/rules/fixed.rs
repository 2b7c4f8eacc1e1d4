//! Decides a row in exact arithmetic, once all the variables that it mentions are fixed.
//!
//! Valid because the row then has one value in the whole box, and an enclosure of that is above zero.

use super::{Rule, Visit};
use crate::finite::ties::Ties;
use crate::relaxation::Excluded;

#[derive(Default)]
pub(super) struct Fixed {
    ties: Ties,
}

impl Rule for Fixed {
    fn apply(&mut self, Visit { rows, task, node, working, .. }: &mut Visit) -> Result<(), Excluded> {
        let is_fixed = |variables: &[usize]| variables.iter().all(|&j| node.domain[j].is_point());
        let Some((row, _)) = self.ties.violated(rows, task, node, working, is_fixed) else { return Ok(()) };
        working.blame(row);
        Err(Excluded)
    }
}

#[test]
fn rules_out_a_tie_only_where_it_is_violated_and_fixed() {
    use sip_core::{Cut, FiniteTask};
    use sip_interval::Interval;

    use crate::finite::{node::Node, rows::Rows, working::WorkingSet};

    let is_closed = |constraint: &str, lowest: f64| {
        let program = crate::testing::compile(&format!("var k in [0, 3] integer\nmaximize k\n{constraint}"));
        let cuts = [Cut { constraint: 0, y: Vec::new() }];
        let (task, mut rows) = (&FiniteTask::new(&cuts, &[0.0]), Rows::new(&program, 0.0));
        assert!(rows.load(task));
        let node = &mut Node::root(&[Interval::new(lowest, 3.0), Interval::ENTIRE]);
        node.point[0] = 3.0;
        let (working, relaxation) = (&mut WorkingSet::default(), &mut Default::default());
        let visit = &mut Visit { rows: &rows, task, node, working, relaxation, pass: 0 };
        let is_closed = Fixed::default().apply(visit).is_err();
        assert_eq!(working.blames(1), is_closed);
        is_closed
    };
    assert!(is_closed("k <= 1 where 0.1*k <= 0.3", 3.0));
    assert!(!is_closed("k <= 1 where 0.1*k <= 0.3", 0.0));
    assert!(!is_closed("0.1*k <= 0.3", 3.0));
}
