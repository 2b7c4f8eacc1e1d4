//! Bounds one node: propagate, relax, bring in violated rows, tighten, and repeat while that pays.

use sip_core::{FiniteTask, Problem};
use sip_interval::Interval;

use super::node::{Assessment, Node, Offer};
use super::rows::Rows;
use crate::relaxation::{Excluded, Relaxation};
use crate::row::Fate;

const MAX_PASSES: usize = 6;
/// Another pass follows if some side has shrunk to this share of its width.
const WORTHWHILE_SHRINKAGE: f64 = 0.5;
/// A pool that is shorter than this is quicker to scan than to thin out.
const SHORT_POOL: usize = 12;

/// After this many rounds of cuts that did not help, a node is split instead.
const MAX_DISAPPOINTMENTS: u32 = 2;

/// A row in the working set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) row: usize,
    pub(super) fate: Fate,
    /// The sum of its planes' multipliers.
    pub(super) multiplier: f64,
    /// Its value at the node's point.
    pub(super) value: f64,
    /// Whether an LP at this node has rested on it.
    is_useful: bool,
    /// Whether it has discarded some of this node's box by itself.
    has_discarded: bool,
}

/// One thread's scratch space.
#[derive(Debug, Default)]
pub(super) struct Bounder {
    pub(super) relaxation: Relaxation,
    pub(super) members: Vec<Member>,
    pub(super) intervals: Vec<Interval>,
    pub(super) gradient: Vec<f64>,
    pub(super) scores: Vec<f64>,
    pub(super) row_scores: Vec<f64>,
    /// While no point is known: the rows that have helped to discard anything.
    pub(super) blamed: Vec<bool>,
    before: Vec<Interval>,
    snapshot: Vec<Interval>,
    near: Vec<f64>,
    pub(super) recruits: Vec<(usize, f64, usize)>,
    pub(super) kept: Vec<u32>,
}

impl Bounder {
    /// Raises the node's bound and shrinks its box. `None` means that the node is closed.
    pub(super) fn bound(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Option<Assessment> {
        self.members.clear();
        node.working.iter().for_each(|&row| self.enlist(row as usize));
        let before = node.domain[node.domain.len() - 1];
        let mut assessment = self.tighten(rows, task, node).ok();
        if let Some(Assessment { offer: offer @ Offer::Promising, .. }) = &mut assessment
            && node.assessed.is_some()
        {
            let has_risen = node.bound() - before.lo() > 0.05 * before.width().min(before.lo().abs());
            node.disappointments += u32::from(!has_risen);
            if node.disappointments > MAX_DISAPPOINTMENTS {
                *offer = Offer::None;
            }
        }
        if task.cutoff == f64::INFINITY {
            self.blamed.resize(rows.all.len(), false);
            self.members.iter().for_each(|m| self.blamed[m.row] |= m.is_useful || m.has_discarded);
        }
        self.keep_working_rows(rows, node);
        assessment
    }

    /// A crowded working set loses the stored points that did not help. They stay in the pool.
    fn keep_working_rows(&self, rows: &Rows, node: &mut Node) {
        let is_crowded = self.members.len() > node.domain.len();
        let has_helped = |m: &Member| m.is_useful || m.has_discarded && rows.all[m.row].branches.len() > 1;
        let stays = |m: &&Member| {
            m.fate != Fate::Met && (!is_crowded || has_helped(m) || rows.origins[m.row].is_ordinary)
        };
        node.working.clear();
        node.working.extend(self.members.iter().filter(stays).map(|member| member.row as u32));
    }

    pub(super) fn enlist(&mut self, row: usize) {
        self.members.push(Member {
            row,
            fate: Fate::Undecided,
            multiplier: 0.0,
            value: 0.0,
            is_useful: false,
            has_discarded: false,
        });
    }

    fn tighten(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Result<Assessment, Excluded> {
        let objective = node.domain.len() - 1;
        if node.bound() >= task.cutoff {
            return Err(Excluded);
        }
        node.domain[objective] =
            node.domain[objective].intersect(Interval::new(f64::NEG_INFINITY, task.cutoff));
        if node.depth == 0 {
            (node.seen..rows.all.len())
                .filter(|&row| rows.origins[row].is_ordinary)
                .for_each(|row| self.enlist(row));
        }
        if node.depth == 0 || rows.all.len() - node.seen > SHORT_POOL {
            self.thin_pool(rows, node);
        }
        let mut assessment = Assessment::default();
        for pass in 0..MAX_PASSES {
            (0..self.members.len()).try_for_each(|member| self.propagate(rows, node, member))?;
            self.before.clone_from(&node.domain);
            self.relax(rows, task, node, pass == 0)?;
            assessment = self.assess(rows, task, node);
            if assessment.offer != Offer::None && node.assessed.is_none() {
                return Ok(assessment);
            } else if task.stop.is_due() || task.effort <= 1 {
                return Ok(Assessment { offer: Offer::Postponed, ..assessment });
            }
            let credit = |member: usize| self.members[member].is_useful = true;
            self.relaxation.tighten_sides(&mut node.domain, &rows.hard_variables, &task.stop, credit)?;
            round_integers(rows, &mut node.domain)?;
            let has_shrunk =
                |&j: &usize| node.domain[j].width() < WORTHWHILE_SHRINKAGE * self.before[j].width();
            if !rows.hard_variables.iter().any(has_shrunk) {
                break;
            }
        }
        (0..objective).for_each(|j| node.point[j] = node.domain[j].clamp(node.point[j]));
        if node.depth % 3 == 2 && node.pool.len() + rows.all.len() - node.seen > SHORT_POOL {
            self.thin_pool(rows, node);
        }
        Ok(Assessment { split: self.choose_split(rows, node), ..assessment })
    }

    pub(super) fn propagate(&mut self, rows: &Rows, node: &mut Node, member: usize) -> Result<(), Excluded> {
        let Member { row, fate, .. } = self.members[member];
        if fate == Fate::Met {
            return Ok(());
        }
        self.snapshot.clone_from(&node.domain);
        let fate = rows.all[row].propagate(&mut node.domain, &mut self.relaxation.work, &mut self.intervals);
        self.members[member].fate = fate;
        self.note_effect(member, &node.domain, fate == Fate::Excluded);
        if fate == Fate::Excluded { Err(Excluded) } else { round_integers(rows, &mut node.domain) }
    }

    /// Notes whether a row has closed the node, or shrunk its box since the snapshot.
    fn note_effect(&mut self, member: usize, domain: &[Interval], has_closed: bool) {
        let (member, variables) = (&mut self.members[member], domain.len() - 1);
        member.has_discarded |= has_closed || self.snapshot[..variables] != domain[..variables];
    }

    /// Solves the linear relaxation, adding planes and stored points that cut off its solution.
    fn relax(
        &mut self,
        rows: &Rows,
        task: &FiniteTask,
        node: &mut Node,
        scans_pool: bool,
    ) -> Result<(), Excluded> {
        self.add_first_planes(rows, task, node)?;
        let mut value = f64::NEG_INFINITY;
        for round in 0..8 + 4 * node.domain.len() {
            let previous = std::mem::replace(&mut value, self.solve_lp(rows, task, node)?);
            let gap = if task.cutoff < f64::INFINITY { task.cutoff - value } else { value.abs() };
            let is_worth_planes = round == 0 || value - previous > 0.1 * gap && round < 8;
            let mut has_new_planes = false;
            for member in (0..self.members.len()).filter(|_| is_worth_planes) {
                let Member { row, value, .. } = self.members[member];
                if value > 0.0 && !rows.all[row].is_affine {
                    has_new_planes |=
                        self.add_plane(rows, &mut node.domain, member, &node.point, Some(value))?;
                }
            }
            if scans_pool || !has_new_planes {
                has_new_planes |= self.recruit(rows, node)?;
            }
            if !has_new_planes && node.contains(&node.point) || round > 4 && task.stop.is_due() {
                break;
            }
        }
        round_integers(rows, &mut node.domain)
    }

    /// A plane for each row at the inherited point, and at the task's start if that is in the box.
    fn add_first_planes(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Result<(), Excluded> {
        self.relaxation.reset(&node.domain);
        node.point.iter_mut().zip(&node.domain).for_each(|(x, side)| *x = side.clamp(*x));
        let (has_start, mut start) = (node.contains(task.start), std::mem::take(&mut self.near));
        start.clone_from(&node.point);
        start[..task.start.len()].copy_from_slice(task.start);
        let added = (0..self.members.len()).try_for_each(|member| {
            self.add_plane(rows, &mut node.domain, member, &node.point, None)?;
            if has_start && !rows.all[self.members[member].row].is_affine {
                self.add_plane(rows, &mut node.domain, member, &start, None)?;
            }
            Ok(())
        });
        self.near = start;
        added
    }

    /// Returns the LP's value, and notes each row's multiplier and its true value at the solution.
    fn solve_lp(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Result<f64, Excluded> {
        let solved = self.relaxation.minimize(&mut node.domain, &mut node.point, &task.stop);
        self.members.iter_mut().for_each(|member| member.multiplier = 0.0);
        for (member, multiplier) in self.relaxation.multipliers() {
            self.members[member].multiplier += multiplier;
            self.members[member].is_useful = true;
        }
        let value = solved?;
        for member in &mut self.members {
            member.value = rows.all[member.row].value(&node.point, &mut self.relaxation.work);
        }
        round_integers(rows, &mut node.domain).map(|()| value)
    }

    pub(super) fn add_plane(
        &mut self,
        rows: &Rows,
        domain: &mut [Interval],
        member: usize,
        near: &[f64],
        violation: Option<f64>,
    ) -> Result<bool, Excluded> {
        let Member { row, fate: Fate::Binding(branch), .. } = self.members[member] else { return Ok(false) };
        domain.clone_into(&mut self.snapshot);
        let added = self.relaxation.add_plane((member, &rows.all[row], branch), domain, near, violation);
        self.note_effect(member, domain, added.is_err());
        added
    }
}

fn round_integers(rows: &Rows, domain: &mut [Interval]) -> Result<(), Excluded> {
    for &j in rows.hard_variables.iter().filter(|&&j| rows.program.variables()[j].integer) {
        domain[j] = Some(domain[j].integers()).filter(|side| !side.is_empty()).ok_or(Excluded)?;
    }
    Ok(())
}
