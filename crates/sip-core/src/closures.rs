//! A problem made of plain closures.

use crate::{Constraint, Problem, Variable};

type Objective<'a> = Box<dyn Fn(&[f64]) -> f64 + 'a>;
type Body<'a> = Box<dyn Fn(&[f64], &[f64]) -> f64 + 'a>;

/// A [`Problem`] whose functions are closures, such as calls to a simulation.
pub struct Closures<'a> {
    variables: Vec<Variable>,
    objective: Objective<'a>,
    constraints: Vec<Constraint>,
    bodies: Vec<Body<'a>>,
}

impl<'a> Closures<'a> {
    /// Minimise `objective` over the box of `variables`.
    pub fn new(variables: Vec<Variable>, objective: impl Fn(&[f64]) -> f64 + 'a) -> Self {
        Self { variables, objective: Box::new(objective), constraints: Vec::new(), bodies: Vec::new() }
    }

    /// Requires `g(x, y) <= 0` for all y in the constraint's box.
    #[must_use]
    pub fn subject_to(mut self, constraint: Constraint, g: impl Fn(&[f64], &[f64]) -> f64 + 'a) -> Self {
        self.constraints.push(constraint);
        self.bodies.push(Box::new(g));
        self
    }
}

impl Problem for Closures<'_> {
    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    fn objective(&self, x: &[f64]) -> f64 {
        (self.objective)(x)
    }

    fn value(&self, constraint: usize, x: &[f64], y: &[f64]) -> f64 {
        self.bodies[constraint](x, y)
    }
}
