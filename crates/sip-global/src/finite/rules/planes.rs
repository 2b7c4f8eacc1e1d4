//! Solves a linear relaxation, adding planes and stored points that cut off its solution.
//!
//! Valid because each plane lies below its row on the whole box, and the box is shrunk only by a weighted
//! sum of planes with bounded rounding. Which planes are chosen bears on speed alone.

use sip_interval::Interval;
use sip_tape::Workspace;

use super::following::Following;
use super::integers::Integers;
use super::propagation::Propagation;
use super::{Rule, Visit};
use crate::finite::working::Member;
use crate::relaxation::Excluded;
use crate::row::Fate;

/// Tangents converge slowly, so after this many rounds only stored points are brought in.
const TANGENT_ROUNDS: usize = 8;
/// The further rounds for each variable, as a vertex needs a stored point for each and some are replaced.
const ROUNDS_PER_VARIABLE: usize = 4;
/// More tangents are worthwhile if the latest closed this share of the gap.
const WORTHWHILE_RISE: f64 = 0.1;
/// The rounds that run even once time is up, so that the node's point means something.
const SURE_ROUNDS: usize = 5;
/// After these rounds, one that closes less than this share of the gap has stalled.
const EARLY_ROUNDS: usize = 2;
const STALLED_RISE: f64 = 0.02;
/// A relaxation is loose if mending one row's violation would close this share of the gap.
const LOOSE: f64 = 0.3;
/// The rounds in which worst cases are followed: about one for each that meets at a solution.
const FOLLOWING_ROUNDS: usize = 4;
/// The points that a constraint brings in a round. A scan of the pool costs more than a second plane.
const LEAST_RECRUITS: usize = 2;
/// A constraint brings in one more point a round for this many variables, which saves large LPs rounds.
const VARIABLES_PER_RECRUIT: usize = 8;

#[derive(Default)]
pub(super) struct Planes {
    propagation: Propagation,
    following: Following,
    /// The rows that were violated a round ago. Only once none is, all stored points are looked at.
    shortlist: Vec<usize>,
    work: Workspace,
    before: Vec<Interval>,
    start: Vec<f64>,
    /// Violated rows, each after its group and its value.
    recruits: Vec<((usize, bool), f64, usize)>,
}

/// Where a plane touches its row.
#[derive(Clone, Copy)]
enum Touch {
    /// At the node's point, where it has to show the row's violation if that is given.
    Point(Option<f64>),
    /// At the task's start.
    Start,
}

impl Rule for Planes {
    fn apply(&mut self, visit: &mut Visit) -> Result<(), Excluded> {
        self.add_first_planes(visit)?;
        let (task, mut value) = (visit.task, f64::NEG_INFINITY);
        let mut followed = 0;
        self.shortlist.clear();
        for round in 0..TANGENT_ROUNDS + ROUNDS_PER_VARIABLE * visit.node.domain.len() {
            let previous = std::mem::replace(&mut value, self.solve(visit)?);
            let gap = if task.cutoff < f64::INFINITY { task.cutoff - value } else { value.abs() };
            let is_worth_tangents =
                round == 0 || value - previous > WORTHWHILE_RISE * gap && round < TANGENT_ROUNDS;
            let mut has_new_planes = is_worth_tangents && self.add_tangents(visit)?;
            if visit.pass == 0 || !has_new_planes {
                has_new_planes |= self.recruit(visit)?;
            }
            if !has_new_planes && followed < FOLLOWING_ROUNDS {
                has_new_planes = self.following.add_planes(visit);
                followed += 1;
            }
            // A relaxation this loose ends in a split, whatever further rows are brought in.
            let is_loose = |m: &Member| m.multiplier * m.value > (LOOSE * gap).max(task.gap);
            let is_stalled = round >= EARLY_ROUNDS
                && task.cutoff < f64::INFINITY
                && value - previous < STALLED_RISE * gap
                && visit.working.members.iter().any(is_loose);
            let is_settled = !has_new_planes && visit.node.contains(&visit.node.point);
            if is_settled || is_stalled || round >= SURE_ROUNDS && task.stop.is_due() {
                break;
            }
        }
        Integers.apply(visit)
    }
}

impl Planes {
    /// A plane for each row at the inherited point, and at the task's start if that is in the box.
    fn add_first_planes(&mut self, visit: &mut Visit) -> Result<(), Excluded> {
        let (node, start) = (&mut *visit.node, visit.task.start);
        visit.relaxation.reset(&node.domain);
        node.point.iter_mut().zip(&node.domain).for_each(|(x, side)| *x = side.clamp(*x));
        let has_start = node.contains(start);
        self.start.clone_from(&node.point);
        self.start[..start.len()].copy_from_slice(start);
        for member in 0..visit.working.members.len() {
            self.add_plane(member, Touch::Point(None), visit)?;
            if has_start && !visit.rows.all[visit.working.members[member].row].is_affine {
                self.add_plane(member, Touch::Start, visit)?;
            }
        }
        Ok(())
    }

    /// Returns the LP's value, and notes each row's multiplier and its true value at the solution.
    fn solve(&mut self, visit: &mut Visit) -> Result<f64, Excluded> {
        let (node, members) = (&mut *visit.node, &mut visit.working.members);
        let solved = visit.relaxation.minimize(&mut node.domain, &mut node.point, &visit.task.stop);
        members.iter_mut().for_each(|member| member.multiplier = 0.0);
        for (member, multiplier) in visit.relaxation.multipliers() {
            members[member].multiplier += multiplier;
            members[member].is_useful = true;
        }
        let value = solved?;
        for member in members {
            member.value = visit.rows.all[member.row].value(&node.point, &mut self.work);
        }
        Integers.apply(visit).map(|()| value)
    }

    /// A plane for each curved row that the node's point violates. Returns whether any was added.
    fn add_tangents(&mut self, visit: &mut Visit) -> Result<bool, Excluded> {
        let mut has_gained = false;
        for member in 0..visit.working.members.len() {
            let Member { row, value, .. } = visit.working.members[member];
            if value > 0.0 && !visit.rows.all[row].is_affine {
                has_gained |= self.add_plane(member, Touch::Point(Some(value)), visit)?;
            }
        }
        Ok(has_gained)
    }

    /// Brings in, for each constraint, the stored points that the node's point violates most.
    /// Returns whether the relaxation has gained a plane.
    fn recruit(&mut self, visit: &mut Visit) -> Result<bool, Excluded> {
        let (rows, mut recruits) = (visit.rows, std::mem::take(&mut self.recruits));
        recruits.clear();
        let mut violated = |row: usize| {
            if visit.working.members.iter().any(|member| member.row == row) {
                return None;
            }
            let value = rows.all[row].value(&visit.node.point, &mut self.work);
            // Rows without a value are a group apart, or they would crowd out the real violations.
            (value > 0.0).then_some(((rows.origins[row].constraint, value == f64::INFINITY), value, row))
        };
        recruits.extend(self.shortlist.iter().copied().filter_map(&mut violated));
        if recruits.is_empty() {
            recruits.extend(visit.node.reserve(rows.all.len()).filter_map(violated));
        }
        self.shortlist.clear();
        self.shortlist.extend(recruits.iter().map(|recruit| recruit.2));
        recruits.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let (quota, mut has_gained) =
            (LEAST_RECRUITS + visit.node.domain.len() / VARIABLES_PER_RECRUIT, false);
        let mut best = recruits.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.iter().take(quota));
        let result = best.try_for_each(|&(_, value, row)| {
            let member = visit.working.enlist(row, value);
            self.propagation.apply_to(member, visit)?;
            has_gained |= self.add_plane(member, Touch::Point(Some(value)), visit)?;
            Ok(())
        });
        self.recruits = recruits;
        result.map(|()| has_gained)
    }

    /// Only a row that has come down to one branch has a plane.
    fn add_plane(&mut self, member: usize, touch: Touch, visit: &mut Visit) -> Result<bool, Excluded> {
        let Visit { rows, node, working, relaxation, .. } = visit;
        let Member { row, fate: Fate::Binding(branch), .. } = working.members[member] else {
            return Ok(false);
        };
        let (near, violation) = match touch {
            Touch::Point(violation) => (&node.point, violation),
            Touch::Start => (&self.start, None),
        };
        self.before.clone_from(&node.domain);
        let added = relaxation.add_plane((member, &rows.all[row], branch), &mut node.domain, near, violation);
        working.members[member].note_effect(&self.before, &node.domain, added.is_err());
        added
    }
}

#[test]
fn keeps_every_feasible_sample() {
    super::sampling::check(|visit| {
        let plain = visit.working.members.iter_mut().filter(|m| visit.rows.all[m.row].branches.len() == 1);
        plain.for_each(|member| member.fate = Fate::Binding(0));
        Planes::default().apply(visit)
    });
}
