//! Looks over a function's body where it is defined, without expanding it.

use super::ast::{Kind, Loop, Node};
use super::evaluate::{Evaluator, Meaning};
use crate::error::{Result, Span};
use crate::lexer::Symbol;
use crate::limits::{Work, with_stack};

impl Evaluator<'_> {
    /// Checks that `node` uses only what is declared by now, which also rules out recursion. Returns
    /// the least work that expanding it takes, so that a call past the limit is refused at once.
    pub(super) fn survey(&mut self, node: &Node) -> Result<Work> {
        self.depth += 1;
        let (operations, below) = with_stack(self.depth, || self.survey_parts(node))?;
        self.depth -= 1;
        Ok(below.plus(Work { operations, steps: 1 }))
    }

    fn survey_all<'n>(&mut self, nodes: impl IntoIterator<Item = &'n Node>) -> Result<Work> {
        nodes.into_iter().try_fold(Work::default(), |work, node| Ok(work.plus(self.survey(node)?)))
    }

    /// The node's own operations, and the work below it.
    fn survey_parts(&mut self, node: &Node) -> Result<(u64, Work)> {
        Ok(match &node.kind {
            Kind::Number(_) => (0, Work::default()),
            Kind::Name(symbol) => (
                0,
                self.survey_name(*symbol, self.symbols.get(*symbol).eq_ignore_ascii_case("pi"), node.span)?,
            ),
            Kind::Entry(symbol, subscript) => {
                (0, self.survey_name(*symbol, false, node.span)?.plus(self.survey(subscript)?))
            }
            Kind::Negate(operand) => (1, self.survey(operand)?),
            Kind::Power(pair) => (1, self.survey_all(&**pair)?),
            Kind::Chain(links) => {
                (links.len() as u64 - 1, self.survey_all(links.iter().map(|link| &link.1))?)
            }
            Kind::Call(call) => {
                let is_builtin = self.builtin(call.name.symbol).is_some();
                let called = self.survey_name(call.name.symbol, is_builtin, call.name.span)?;
                for Loop { counter, range } in &call.loops {
                    self.survey_all(range)?;
                    self.scope.push(counter.symbol, Meaning::Scalar(self.builder.constant(0)));
                }
                let arguments = self.survey_all(&call.arguments)?;
                call.loops.iter().for_each(|counting| self.scope.pop(counting.counter.symbol));
                // A range may be empty.
                (0, if call.loops.is_empty() { called.plus(arguments) } else { called })
            }
        })
    }

    fn survey_name(&mut self, symbol: Symbol, is_builtin: bool, span: Span) -> Result<Work> {
        match self.scope.get(symbol) {
            Some(Meaning::Function(_, least)) => return Ok(*least),
            None if is_builtin => self.builtins_in_use.extend([symbol]),
            None => return Err(self.unknown(symbol, span)),
            Some(_) => {}
        }
        Ok(Work::default())
    }
}
