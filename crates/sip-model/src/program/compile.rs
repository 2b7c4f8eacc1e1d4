//! Turns a model's statements into constraints.

use rustc_hash::FxHashMap;
use sip_core::{Constraint, Variable};
use sip_interval::Interval;
use sip_tape::{Binding, Tape, Workspace};

use super::guards::{Guard, Need, Requirement, may_jump, requirements, strictly};
use super::implied::following_the_bounds;
use super::split::split;
use super::{Form, Piece, Program, Source};
use crate::Model;
use crate::graph::{Binary, Graph, Id, Node, has};
use crate::model::{Declared, Statement};

struct Compiler<'m> {
    model: &'m Model,
    form: Form,
    graph: Graph,
    indices: Vec<Declared>,
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    pieces: Vec<Piece>,
    has_moving_sets: bool,
}

/// A statement's index set, ready for each of its constraints.
#[derive(Clone)]
struct Scope {
    source: Source,
    constraint: Constraint,
    index_box: Vec<Interval>,
    bindings: FxHashMap<u32, Binding>,
    /// At most zero inside the set.
    conditions: Vec<Id>,
    /// For a moving set: any one of these being at most zero puts a point outside.
    /// Each comes with whether it is strict.
    exits: Vec<(Id, bool)>,
    /// The conditions as the model wrote them.
    written: Vec<Id>,
}

pub(super) fn compile(model: &Model, form: Form, eq_tol: f64) -> Program {
    let mut compiler = Compiler {
        model,
        form,
        graph: model.graph.clone(),
        indices: model.indices.clone(),
        variables: model.variables.iter().map(Declared::as_variable).collect(),
        constraints: Vec::new(),
        pieces: Vec::new(),
        has_moving_sets: false,
    };
    let (objective, objective_range) = compiler.objective();
    for (position, statement) in model.constraints.iter().enumerate() {
        compiler.constraint(statement, Source::Constraint(position), eq_tol);
        compiler.add_implied(statement, statement.body, Some(position));
    }
    compiler.unreachable_bounds();
    let Compiler { graph, variables, constraints, pieces, has_moving_sets, .. } = compiler;
    let domain = model.variables.iter().map(Declared::outer).chain([objective_range]).collect();
    Program { graph, variables, domain, objective, constraints, pieces, has_moving_sets }
}

impl Compiler<'_> {
    /// The objective's tape, and an enclosure of the optimum.
    fn objective(&mut self) -> (Tape, Interval) {
        let statement = &self.model.objective;
        let range = self.graph.range(statement.body);
        // Over an index set that may be empty, the worst case has no floor.
        let has_floor = statement.conditions.is_empty() && !range.is_empty();
        let range = Interval::new(if has_floor { range.lo() } else { f64::NEG_INFINITY }, f64::INFINITY);
        let is_plain = statement.indices.is_empty() && statement.conditions.is_empty();
        let mut objective = statement.body;
        if !is_plain || split(&mut self.graph, statement.body).len() > 1 {
            objective = self.graph.leaf(Node::Variable(self.variables.len() as u32), range);
            self.variables.push(Variable::new("objective", range.lo(), range.hi()));
        }
        let scope = self.scope(statement, Source::Objective);
        if objective != statement.body {
            let excess = self.graph.binary(Binary::Sub, statement.body, objective);
            self.add_inequality(excess, &scope);
            self.add_implied(statement, excess, None);
        }
        self.add_guards(statement.body, &scope);
        (self.tape(objective, &scope), range)
    }

    fn constraint(&mut self, statement: &Statement, source: Source, eq_tol: f64) {
        let mut scope = self.scope(statement, source);
        if statement.is_equality {
            scope.constraint.max_slack = eq_tol;
            let width = self.graph.opaque(Interval::point(eq_tol));
            let width = if eq_tol == 0.0 { self.graph.rational(0.into()) } else { width };
            for side in [statement.body, self.graph.negate(statement.body)] {
                let excess = self.graph.binary(Binary::Sub, side, width);
                self.add_inequality(excess, &scope);
            }
        } else {
            self.add_inequality(statement.body, &scope);
        }
        self.add_guards(statement.body, &scope);
    }

    /// Where no double lies between a variable's bounds, no point may pass as within them.
    fn unreachable_bounds(&mut self) {
        for (j, declared) in self.model.variables.iter().enumerate().filter(|(_, v)| v.inner().is_empty()) {
            let name = format!("bounds of {}", declared.name);
            let x = self.graph.leaf(Node::Variable(j as u32), declared.outer());
            let (lower, upper) = (self.graph.opaque(declared.lower), self.graph.opaque(declared.upper));
            let (below, above) =
                (self.graph.binary(Binary::Sub, lower, x), self.graph.binary(Binary::Sub, x, upper));
            let body = self.graph.binary(Binary::Max, below, above);
            let statement =
                Statement { name, body, is_equality: false, indices: Vec::new(), conditions: Vec::new() };
            self.constraint(&statement, Source::Bounds(j), 0.0);
        }
    }

    fn scope(&mut self, statement: &Statement, source: Source) -> Scope {
        let declared = || statement.indices.iter().map(|&index| &self.indices[index as usize]);
        // An index that can take no double is a constant, known by its enclosure.
        let binding = |(k, index): (usize, &Declared)| match index.inner().is_empty() {
            true => Binding::Fixed(index.outer()),
            false => Binding::Input(self.variables.len() + k),
        };
        let mut scope = Scope {
            source,
            constraint: Constraint::new(&statement.name, declared().map(Declared::as_variable).collect()),
            index_box: declared().map(Declared::outer).collect(),
            bindings: statement.indices.iter().copied().zip(declared().enumerate().map(binding)).collect(),
            conditions: Vec::new(),
            exits: Vec::new(),
            written: statement.conditions.clone(),
        };
        for &condition in &statement.conditions {
            let needs = requirements(&mut self.graph, condition, &self.model.variables);
            let graph = &mut self.graph;
            if needs.is_empty() && graph.range(condition).hi() <= 0.0 {
                continue;
            }
            let is_moving = graph.has(condition, has::VARIABLE) || statement.indices.is_empty();
            self.has_moving_sets |= is_moving;
            // A point at which a condition has no value does not meet it.
            if is_moving && !matches!(self.form, Form::Literal | Form::Written) {
                let negated = graph.negate(condition);
                scope.exits.push((strictly(graph, negated), true));
                scope.exits.extend(needs.iter().map(|need| need.broken(graph)));
            } else {
                scope.conditions.push(condition);
                scope.conditions.extend(needs.iter().map(|need| need.met(graph)));
            }
        }
        scope
    }

    fn add_implied(&mut self, statement: &Statement, body: Id, position: Option<usize>) {
        if self.form == Form::Strengthened
            && let Some(implied) = following_the_bounds(
                &mut self.graph,
                &mut self.indices,
                &self.model.variables,
                statement,
                body,
            )
        {
            let scope = self.scope(&implied, Source::Implied(position));
            self.add_inequality(implied.body, &scope);
        }
    }

    fn add_inequality(&mut self, body: Id, scope: &Scope) {
        let parts = if matches!(self.form, Form::Whole | Form::Written) {
            vec![body]
        } else {
            split(&mut self.graph, body)
        };
        parts.into_iter().for_each(|part| self.add_piece(part, None, scope));
    }

    fn add_guards(&mut self, body: Id, scope: &Scope) {
        for requirement in requirements(&mut self.graph, body, &self.model.variables) {
            let Requirement { operation, need, of } = requirement;
            let mut root = requirement.met(&mut self.graph);
            if need == Need::NotNegative && self.follows_from_a_condition(root, scope) {
                continue;
            }
            let mut scope = scope.clone();
            (scope.constraint.is_domain, scope.constraint.max_slack) = (true, f64::INFINITY);
            let mut divisor = None;
            if scope.written.is_empty() && !self.graph.has(of, has::INDEX) {
                (scope.constraint.indices, scope.index_box) = (Vec::new(), Vec::new());
            } else if scope.written.is_empty() && need == Need::NotZero && !may_jump(&self.graph, of) {
                // A box is connected, so a divisor that is never zero keeps the sign it has in the middle.
                let middle = |index: u32| {
                    let declared = &self.indices[index as usize];
                    let point = Interval::point(declared.as_variable().at_fraction(0.5));
                    if declared.inner().is_empty() { declared.outer() } else { point }
                };
                let in_the_middle = self.graph.substitute(of, |graph, index| graph.opaque(middle(index)));
                let product = self.graph.binary(Binary::Mul, of, in_the_middle);
                root = Requirement { need: Need::Positive, of: product, operation }.met(&mut self.graph);
                divisor = Some(self.tape(of, &scope));
            }
            self.add_piece(root, Some(Guard { operation, need, divisor }), &scope);
        }
    }

    /// As in `sqrt(1 - u^2 - v^2)` where `u^2 + v^2 <= 1`, which no search could prove along the rim.
    fn follows_from_a_condition(&mut self, root: Id, scope: &Scope) -> bool {
        scope.written.iter().any(|&condition| {
            let difference = self.graph.binary(Binary::Sub, root, condition);
            self.tape(difference, scope).cancels()
        })
    }

    fn add_piece(&mut self, root: Id, guard: Option<Guard>, scope: &Scope) {
        let branches = self.balanced(root, scope).into_iter().map(|id| self.tape(id, scope)).collect();
        let conditions = scope.conditions.iter().map(|&id| self.tape(id, scope)).collect();
        let index_box = scope.index_box.clone();
        let is_open = guard.as_ref().is_some_and(|guard| guard.need != Need::NotNegative);
        let is_strict = [is_open].into_iter().chain(scope.exits.iter().map(|exit| exit.1)).collect();
        self.pieces.push(Piece {
            branches,
            is_strict,
            conditions,
            index_box,
            guard,
            source: scope.source,
            root,
        });
        self.constraints.push(scope.constraint.clone());
    }

    /// The branches of φ. A positive factor changes no sign, but if one branch dwarfs another, the
    /// maximiser of φ hugs the set's edge and makes a poor cut.
    fn balanced(&mut self, root: Id, scope: &Scope) -> Vec<Id> {
        if scope.exits.is_empty() {
            return vec![root];
        }
        let branches: Vec<Id> = [root].into_iter().chain(scope.exits.iter().map(|exit| exit.0)).collect();
        let spreads: Vec<f64> =
            branches.iter().map(|&id| self.spread(&self.tape(id, scope), scope)).collect();
        let widest = spreads.iter().copied().fold(0.0, f64::max);
        let scale = |(id, spread): (Id, f64)| {
            let factor = (widest / spread).log2().floor().exp2();
            if factor.is_finite() && factor > 4.0 {
                let factor = self.graph.opaque(Interval::point(factor));
                self.graph.binary(Binary::Mul, id, factor)
            } else {
                id
            }
        };
        branches.into_iter().zip(spreads).map(scale).collect()
    }

    /// How much a function varies over a few points near the middle of the box.
    fn spread(&self, tape: &Tape, scope: &Scope) -> f64 {
        let sample = |k: u32| {
            let fraction = |axis: usize| (f64::from(k) * (2.0 + 4.0 * axis as f64).sqrt()).fract();
            let x = self.variables.iter().enumerate().map(|(j, variable)| {
                let middle = variable.at_fraction(0.5);
                let reach = if variable.upper.is_finite() { variable.scale(middle) } else { 0.0 };
                variable.nearest(middle + (fraction(j) - 0.5) * reach)
            });
            let indices = scope.constraint.indices.iter().zip(self.variables.len()..);
            let at: Vec<f64> =
                x.chain(indices.map(|(index, axis)| index.at_fraction(fraction(axis)))).collect();
            Interval::point(tape.value(&at, &mut Workspace::default()))
        };
        (1..=8).map(sample).fold(Interval::EMPTY, Interval::hull).width()
    }

    fn tape(&self, root: Id, scope: &Scope) -> Tape {
        self.graph.tape(root, |leaf| match leaf {
            Node::Variable(j) => Binding::Input(j as usize),
            Node::Index(index) => scope.bindings[&index],
            _ => unreachable!("any other leaf is a constant"),
        })
    }
}
