//! What follows an operand: subscripts, powers and transposes.

use std::ops::Range;
use std::rc::Rc;

use super::ast::{Kind, Node, Subscript, Suffix};
use super::evaluate::{Evaluator, Meaning, Value, only_entry};
use super::matrix::Matrix;
use crate::error::{Fault, Result, Span};

impl<'a> Evaluator<'a> {
    pub(super) fn postfix(
        &mut self,
        operand: &Node,
        mut suffixes: &[Suffix],
        span: Span,
    ) -> Result<Rc<Value<'a>>> {
        let mut value = match (&operand.kind, suffixes) {
            (Kind::Name(name), [Suffix::Round(arguments, tight_comma), rest @ ..])
                if matches!(self.meaning(*name), None | Some(Meaning::Function(..))) =>
            {
                suffixes = rest;
                self.call(*name, arguments, *tight_comma, operand.span)?
            }
            _ => self.evaluate(operand)?,
        };
        for suffix in suffixes {
            value = Rc::new(match suffix {
                Suffix::Transpose => {
                    self.meter.hold(value.entries.len(), span).map(|()| value.transposed())?
                }
                Suffix::Power(exponent) => {
                    self.meter.spend(1, span)?;
                    let (base, reads) = (only_entry(&value, span)?, self.passed_reads);
                    let exponent = self.scalar(exponent)?;
                    Matrix::scalar(self.power(base, exponent, self.passed_reads > reads))
                }
                Suffix::Round(subscripts, _) => self.select(&value, subscripts, 1, span)?,
                Suffix::Square(subscript) => self.select(&value, std::slice::from_ref(subscript), 0, span)?,
            });
        }
        Ok(value)
    }

    fn select(
        &mut self,
        value: &Value<'a>,
        subscripts: &[Subscript],
        base: i64,
        span: Span,
    ) -> Result<Value<'a>> {
        let (rows, columns) = match subscripts {
            [only] if value.rows == 1 => (0..1, self.positions(only, value.columns, base)?),
            [only] => (self.positions(only, value.rows, base)?, 0..value.columns),
            [row, column] => {
                (self.positions(row, value.rows, base)?, self.positions(column, value.columns, base)?)
            }
            _ => {
                return Err(
                    Fault::at(span, "there are too many subscripts").help("a matrix takes two at most")
                );
            }
        };
        self.meter.hold(rows.len() * columns.len() - 1, span)?;
        Ok(value.block(rows, columns))
    }

    fn positions(&mut self, subscript: &Subscript, size: usize, base: i64) -> Result<Range<usize>> {
        let (first, last) = match subscript {
            Subscript::All => return Ok(0..size),
            Subscript::One(node) => (node, None),
            Subscript::Range(ends) => (&ends[0], Some(&ends[1])),
        };
        let from = self.integer(first)?;
        let to = last.map_or(Ok(from), |last| self.integer(last))?;
        if base <= from && from <= to && to - base < size as i64 {
            return Ok((from - base) as usize..(to - base) as usize + 1);
        }
        let stray = if from < base { from } else { to };
        Err(Fault::at(
            first.span.to(last.unwrap_or(first).span),
            format!("the subscript {stray} is out of range"),
        )
        .help(format!("round brackets count from 1 to {size}, and square ones from 0 to {}", size - 1)))
    }
}
