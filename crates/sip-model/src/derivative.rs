//! Exact derivatives.

use rustc_hash::FxHashMap;
use sip_tape::Function;

use crate::graph::{Binary, Id, Node, has};
use crate::{Condition, Expr, ModelError};

/// The modulus of a transfer function is a few factors deep, and shared ones could double at each level.
const MAX_FACTOR_DEPTH: u32 = 6;

impl<'b> Expr<'b> {
    /// The derivative by a variable or an index. It has a value only
    /// where `self` has one. A kink or a jump that the bounds do not rule out is a mistake.
    #[must_use]
    pub fn diff(self, by: Self) -> Self {
        if self.has(has::KINK | has::SPLINE) {
            self.builder.rely_on_the_range_of(self);
        }
        self.derivative(by).map_or_else(|error| self.builder.fail(error), |slope| slope.beside(self))
    }

    /// A new symbol for this expression. To differentiate a function by its argument, call it with
    /// the argument's stand-in, take [`diff`](Self::diff), and put the argument back [`with`](Self::with).
    #[must_use]
    #[doc(hidden)]
    pub fn stand_in(self) -> Self {
        self.builder.rely_on_the_range_of(self);
        self.builder.add_stand_in(self.range())
    }

    fn derivative(self, by: Self) -> Result<Self, ModelError> {
        let (builder, root, leaf) = (self.builder, self.id(), self.builder.constant(by).id());
        let kind = match builder.node(leaf) {
            Node::Variable(_) => has::VARIABLE,
            Node::Index(_) => has::INDEX,
            _ => return Err(ModelError::NotASymbol),
        };
        let graph = builder.graph.borrow();
        let nodes = graph.below(root, |id| graph.has(id, kind));
        drop(graph);
        // A node that is missing does not depend on the leaf. A mistake counts only if the root needs it.
        let mut slopes: FxHashMap<Id, Result<Self, ModelError>> = FxHashMap::default();
        slopes.insert(leaf, Ok(builder.constant(1)));
        for id in nodes {
            if builder.node(id).operands().any(|operand| slopes.contains_key(&operand)) {
                let slope = builder.at(id).chain_rule(&slopes);
                slopes.insert(id, slope);
            }
        }
        slopes.remove(&root).unwrap_or(Ok(builder.constant(0)))
    }

    fn chain_rule(self, slopes: &FxHashMap<Id, Result<Self, ModelError>>) -> Result<Self, ModelError> {
        let (builder, zero) = (self.builder, self.builder.constant(0));
        let slope = |id: Id| slopes.get(&id).cloned().unwrap_or(Ok(zero));
        let (op, left, right) = match builder.node(self.id()) {
            Node::Binary(op, left, right) => (op, left, right),
            Node::Apply(function, a) => return Ok(builder.at(a).slope_of(*function, self)?.times(slope(a)?)),
            Node::Basis(position, a) => return Ok(builder.at(a).slope_of_basis(position)?.times(slope(a)?)),
            _ => return Ok(zero),
        };
        let (a, b) = (builder.at(left), builder.at(right));
        Ok(match op {
            Binary::Add => slope(left)?.plus(slope(right)?),
            Binary::Sub => slope(left)?.minus(slope(right)?),
            Binary::Mul => slope(left)?.times(b).plus(a.times(slope(right)?)),
            Binary::Div => slope(left)?.minus(self.times(slope(right)?)) / b,
            Binary::Pow if let Some(half) = a.half_of_an_even_power(b) => {
                let (square, rate) = a.squared(&slope, MAX_FACTOR_DEPTH)?;
                half.times(square.pow(half - 1)).times(rate)
            }
            Binary::Pow if !slopes.contains_key(&right) => b.times(a.pow(a.lowered(b)?)).times(slope(left)?),
            Binary::Pow => self.times(slope(right)?.times(a.ln()).plus(b.times(slope(left)?) / a)),
            Binary::Min | Binary::Max => match (a.range() - b.range(), op == Binary::Max) {
                (gap, is_max) if !gap.contains(0.0) => {
                    slope(if (gap.lo() > 0.0) == is_max { left } else { right })?
                }
                (_, is_max) => return Err(ModelError::NoDerivative(if is_max { "max" } else { "min" })),
            },
            Binary::Beside | Binary::Within => slope(left)?,
            Binary::When if slopes.contains_key(&left) => return Err(ModelError::NoDerivative("if")),
            Binary::When => {
                let [then, otherwise] = builder.graph.borrow().branches(right);
                Condition(a).choose(slope(then)?, slope(otherwise)?)
            }
            Binary::Else => zero,
        })
    }

    /// For an even power of a modulus or a norm, which is smooth where that is not.
    fn half_of_an_even_power(self, exponent: Self) -> Option<Self> {
        let is_even = exponent.as_integer().is_some_and(|n| n > 0 && n % 2 == 0);
        (is_even && self.has_a_root(MAX_FACTOR_DEPTH)).then(|| exponent / 2)
    }

    fn has_a_root(self, depth: u32) -> bool {
        let within = |id: Id| depth > 0 && self.builder.at(id).has_a_root(depth - 1);
        match self.builder.node(self.id()) {
            Node::Apply(Function::Sqrt | Function::Abs, _) => self.range().contains(0.0),
            Node::Binary(Binary::Mul | Binary::Div, a, b) => within(a) || within(b),
            Node::Binary(Binary::Pow | Binary::Beside, a, _) => within(a),
            _ => false,
        }
    }

    /// Its square and the slope of that, with the roots among its factors taken off.
    fn squared(
        self,
        slope: &dyn Fn(Id) -> Result<Self, ModelError>,
        depth: u32,
    ) -> Result<(Self, Self), ModelError> {
        let at = |id: Id| self.builder.at(id);
        let plainly = |id: Id| Ok((at(id).times(at(id)), (2 * at(id)).times(slope(id)?)));
        let squared = |id: Id| if depth > 0 { at(id).squared(slope, depth - 1) } else { plainly(id) };
        Ok(match self.builder.node(self.id()) {
            Node::Apply(Function::Sqrt, a) => (at(a), slope(a)?),
            Node::Apply(Function::Abs, a) | Node::Binary(Binary::Beside, a, _) => squared(a)?,
            Node::Binary(Binary::Mul, a, b) => {
                let ((a, da), (b, db)) = (squared(a)?, squared(b)?);
                (a.times(b), da.times(b).plus(a.times(db)))
            }
            Node::Binary(Binary::Div, a, b) => {
                let ((a, da), (b, db)) = (squared(a)?, squared(b)?);
                (a / b, da.minus((a / b).times(db)) / b)
            }
            Node::Binary(Binary::Pow, a, n) if at(n).as_integer().is_some() => {
                let ((a, da), n) = (squared(a)?, at(n));
                (a.pow(n), n.times(a.pow(n - 1)).times(da))
            }
            _ => plainly(self.id())?,
        })
    }

    /// The exponent of a power's derivative. That of a⁰ is zero, also where a⁻¹ has no value.
    fn lowered(self, exponent: Self) -> Result<Self, ModelError> {
        if exponent.is_constant() || !self.range().contains(0.0) || !exponent.range().contains(0.0) {
            Ok(exponent - 1)
        } else if exponent.has_variable() {
            Err(ModelError::NoDerivative("^"))
        } else if !exponent.indices().into_iter().all(|index| self.builder.is_a_union(index)) {
            // Just above zero the slope is infinite anyway.
            Ok(exponent - 1)
        } else {
            Ok(Condition::at_most_zero(exponent.abs()).choose(self.builder.constant(0), exponent - 1))
        }
    }

    /// f′ at `self`, where f is `value`.
    fn slope_of(self, function: Function, value: Self) -> Result<Self, ModelError> {
        let (builder, a) = (self.builder, self);
        let (ln2, one) = (|| builder.constant(2).ln(), builder.constant(1));
        let bell = || 2 / builder.pi().sqrt() * (-a.pow(2)).exp();
        let every_other_below = |degree: u16| (0..usize::from(degree)).rev().step_by(2);
        Ok(match function {
            Function::Abs if a.range().lo() > 0.0 => one,
            Function::Abs if a.range().hi() < 0.0 => -one,
            Function::Sqrt => 0.5 / value,
            Function::Exp => value,
            Function::Log => 1 / a,
            Function::Sin => a.cos(),
            Function::Cos => -a.sin(),
            Function::Tan => 1 + value.pow(2),
            Function::Asin => 1 / (1 - a.pow(2)).sqrt(),
            Function::Acos => -1 / (1 - a.pow(2)).sqrt(),
            Function::Atan => 1 / (1 + a.pow(2)),
            Function::Sinh => a.cosh(),
            Function::Cosh => a.sinh(),
            Function::Tanh => 1 - value.pow(2),
            Function::Expm1 => a.exp(),
            Function::Log1p => 1 / (1 + a),
            Function::Exp2 => ln2() * value,
            Function::Log2 => 1 / (ln2() * a),
            Function::Cbrt => 1 / (3 * value.pow(2)),
            Function::Asinh => 1 / (1 + a.pow(2)).sqrt(),
            Function::Acosh => 1 / (a.pow(2) - 1).sqrt(),
            Function::Atanh => 1 / (1 - a.pow(2)),
            Function::Erf => bell(),
            Function::Erfc => -bell(),
            Function::Chebyshev(n) => {
                let weight = |k: usize| i32::from(n) * if k == 0 { 1 } else { 2 };
                builder.sum(every_other_below(n).map(|k| weight(k) * a.chebyshev(k)))
            }
            Function::Legendre(n) => {
                builder.sum(every_other_below(n).map(|k| (2 * k as i32 + 1) * a.legendre(k)))
            }
            Function::Abs | Function::Powi(_) | Function::Powf(_) | Function::Entropy => {
                return Err(ModelError::NoDerivative(function.name()));
            }
        })
    }
}
