//! What can be read off a tape: which inputs it uses and how, its degree, and its separate parts.

use sip_interval::Interval;

use super::{Binding, Op, Tape};
use crate::function::Function;

impl Tape {
    /// The inputs that it uses.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.ops.iter().filter_map(|op| if let Op::Input(input) = op { Some(*input as usize) } else { None })
    }

    /// The inputs that reach some operation other than a sum.
    pub fn nonlinear_inputs(&self) -> Vec<usize> {
        let mut is_nonlinear = vec![false; self.ops.len()];
        let mut inputs = Vec::new();
        for (slot, &op) in self.ops.iter().enumerate().rev() {
            match op {
                Op::Input(input) if is_nonlinear[slot] => inputs.push(input as usize),
                Op::Sum { .. } if !is_nonlinear[slot] => {}
                _ => self.for_each_operand(op, |operand| is_nonlinear[operand] = true),
            }
        }
        inputs
    }

    /// Whether it has an `abs`, `min` or `max`.
    pub fn has_kink(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Min(..) | Op::Max(..) | Op::Apply(Function::Abs, _)))
    }

    /// Whether it multiplies two things that vary.
    pub fn has_product(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Mul(..)))
    }

    /// Whether it is a constant plus multiples of its inputs.
    pub fn is_affine(&self) -> bool {
        self.ops.iter().all(|op| matches!(op, Op::Input(_) | Op::Sum { .. }))
    }

    /// The constant in the final sum.
    pub fn constant_term(&self) -> Interval {
        if let Some(Op::Sum { constant, .. }) = self.ops.last() { constant.enclosure } else { Interval::ZERO }
    }

    /// Its degree as a polynomial in the inputs that `counts` accepts; `None` if it is none.
    pub fn degree(&self, counts: impl Fn(usize) -> bool) -> Option<u32> {
        const NO_POLYNOMIAL: u32 = u32::MAX;
        let mut degrees: Vec<u32> = Vec::with_capacity(self.ops.len());
        for &op in &self.ops {
            let mut highest = 0;
            self.for_each_operand(op, |operand| highest = degrees[operand].max(highest));
            degrees.push(match op {
                Op::Input(input) => counts(input as usize).into(),
                Op::Sum { .. } => highest,
                Op::Mul(a, b) => degrees[a as usize].saturating_add(degrees[b as usize]),
                Op::Apply(Function::Powi(n @ 1..), _) => highest.saturating_mul(n.unsigned_abs()),
                _ if highest == 0 => 0,
                _ => NO_POLYNOMIAL,
            });
        }
        degrees.pop().filter(|&degree| degree != NO_POLYNOMIAL)
    }

    /// Splits it into summands that share no input. Each comes with its inputs' old numbers, in
    /// the order of their new ones. The first carries the constant.
    pub fn separate(&self) -> Vec<(Self, Vec<usize>)> {
        let output = self.ops.len() - 1;
        let Op::Sum { constant, start, end } = self.ops[output] else { unreachable!("a tape ends in a sum") };
        let mut leaders: Vec<usize> = (0..output).collect();
        for (slot, &op) in self.ops[..output].iter().enumerate() {
            self.for_each_operand(op, |operand| {
                let leader = leader_of(&mut leaders, operand);
                leaders[leader] = slot;
            });
        }
        let terms = self.terms(start, end);
        let groups: Vec<usize> =
            terms.iter().map(|term| leader_of(&mut leaders, term.slot as usize)).collect();
        let mut distinct = groups.clone();
        distinct.sort_unstable();
        distinct.dedup();
        // Each part costs a pass over the tape, so very many of them share a few hundred.
        let count = distinct.len().clamp(1, 256);
        let part_of = |group: &usize| distinct.partition_point(|other| other < group) % count;
        let extract = |part: usize| {
            let mut tape = self.clone();
            let own = terms.iter().zip(&groups).filter(|(_, group)| part_of(group) == part);
            let constant = if part == 0 { constant.enclosure } else { Interval::ZERO };
            tape.push_sum(constant, own.map(|(term, _)| (term.coefficient.enclosure, term.slot)));
            tape.fold(Binding::Input).with_inputs_renumbered()
        };
        if count == 1 {
            vec![self.clone().with_inputs_renumbered()]
        } else {
            (0..count).map(extract).collect()
        }
    }

    fn with_inputs_renumbered(mut self) -> (Self, Vec<usize>) {
        let mut old = Vec::new();
        for op in &mut self.ops {
            if let Op::Input(input) = op {
                old.push(*input as usize);
                *input = old.len() as u32 - 1;
            }
        }
        (self, old)
    }
}

/// Union-find with path halving.
fn leader_of(leaders: &mut [usize], mut slot: usize) -> usize {
    while leaders[slot] != slot {
        leaders[slot] = leaders[leaders[slot]];
        slot = leaders[slot];
    }
    slot
}
