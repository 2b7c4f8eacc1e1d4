//! Expressions that choose between two others.

use std::ops::Not;

use crate::graph::Binary;
use crate::{Expr, ModelError, Operand};

/// A test of constants and indices, for [`Condition::choose`]. `!` negates it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Condition<'b>(
    /// At most zero where the test holds.
    pub(crate) Expr<'b>,
);

impl<'b> Expr<'b> {
    /// Whether `self <= other`.
    pub fn is_at_most(self, other: impl Operand<'b>) -> Condition<'b> {
        Condition::at_most_zero(self - other)
    }

    /// Whether `self >= other`.
    pub fn is_at_least(self, other: impl Operand<'b>) -> Condition<'b> {
        other.into_expr(self.builder).is_at_most(self)
    }

    /// Whether `self == other`, exactly.
    pub fn is_equal_to(self, other: impl Operand<'b>) -> Condition<'b> {
        let other = other.into_expr(self.builder);
        self.is_at_most(other).and(self.is_at_least(other))
    }
}

impl<'b> Condition<'b> {
    pub(crate) fn at_most_zero(test: Expr<'b>) -> Self {
        let builder = test.builder;
        Self(match test.is_constant().then(|| builder.is_at_most(test, builder.constant(0))) {
            None if test.has_variable() => builder.fail(ModelError::MovingChoice),
            None => test,
            Some(Some(holds)) => builder.constant(i32::from(!holds)),
            Some(None) => builder.fail(ModelError::DoubtfulChoice),
        })
    }

    /// The outcome, if the test mentions no index.
    #[doc(hidden)]
    pub fn as_constant(self) -> Option<bool> {
        self.0.enclosure().map(|range| range.hi() <= 0.0)
    }

    /// Both hold. The second needs a value only where the first holds.
    pub fn and(self, other: Self) -> Self {
        Self(self.choose(other.0, 1))
    }

    /// At least one holds. The second needs a value only where the first fails.
    pub fn or(self, other: Self) -> Self {
        Self(self.choose(0, other.0))
    }

    /// `then` where the test holds, and `otherwise` elsewhere. Only the chosen one needs a value.
    pub fn choose(self, then: impl Operand<'b>, otherwise: impl Operand<'b>) -> Expr<'b> {
        let builder = self.0.builder;
        let (then, otherwise) = (then.into_expr(builder), otherwise.into_expr(builder));
        match self.as_constant() {
            Some(true) => then,
            Some(false) => otherwise,
            None if then.is_identical(otherwise) => then.beside(self.0),
            None => self.0.combine(Binary::When, then.combine(Binary::Else, otherwise)),
        }
    }
}

impl Not for Condition<'_> {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.choose(1, 0))
    }
}
