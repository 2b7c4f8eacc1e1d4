//! Bounds one node: applies the rules, and repeats them while that pays.

use sip_core::FiniteTask;
use sip_interval::Interval;

use super::assess::Assessor;
use super::node::{Assessment, Node, Offer};
use super::rows::Rows;
use super::rules::{Rules, Visit, apply};
use super::split::{Splitter, halves};
use super::ties::Ties;
use super::working::WorkingSet;
use crate::relaxation::{Excluded, Relaxation};

/// A box that still shrinks after this many passes does so faster once it is split.
const MAX_PASSES: usize = 6;
/// Another pass follows if some side has shrunk to this share of its width, as a split would do.
const WORTHWHILE_SHRINKAGE: f64 = 0.5;

/// One thread's rules, and what they work on.
#[derive(Default)]
// They lie side by side, and must not share a cache line.
#[repr(align(128))]
pub(super) struct Bounder {
    rules: Rules,
    working: WorkingSet,
    relaxation: Relaxation,
    assessor: Assessor,
    splitter: Splitter,
    ties: Ties,
    before_pass: Vec<Interval>,
}

impl Bounder {
    /// Raises the node's bound and shrinks its box. `None` means that the node is closed.
    pub(super) fn bound(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Option<Assessment> {
        let before = node.objective();
        self.working.load(rows, node);
        let assessment = self.tighten(rows, task, node).ok().map(|new| node.temper(new, before));
        if task.cutoff == f64::INFINITY {
            self.working.note_blame(rows);
        }
        if assessment.is_some_and(|it| it.offer != Offer::None || it.split.is_none()) {
            node.multipliers.clear();
            node.multipliers.extend(self.working.multipliers(rows));
        }
        self.working.store(rows, node);
        assessment
    }

    /// Whether the row has helped to discard anything while no point was known.
    pub(super) fn blames(&self, row: usize) -> bool {
        self.working.blames(row)
    }

    fn tighten(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Result<Assessment, Excluded> {
        let Self { rules, working, relaxation, assessor, splitter, ties, before_pass } = self;
        let visit = &mut Visit { rows, task, node, working, relaxation, pass: 0 };
        apply(&mut rules.opening, visit)?;
        let mut assessment = Assessment::default();
        while visit.pass < MAX_PASSES {
            apply(&mut rules.preparing, visit)?;
            before_pass.clone_from(&visit.node.domain);
            apply(&mut rules.bounding, visit)?;
            assessment = assessor.assess(rows, task, visit.node, visit.working);
            if assessment.offer == Offer::Exact
                && let Some((_, tied)) = ties.violated(rows, task, visit.node, visit.working, |_| true)
            {
                // Only once its integers are fixed can the row rule the point out.
                apply(&mut rules.preparing, visit)?;
                let split =
                    tied.iter().find_map(|&j| halves(rows, visit.node, j, visit.node.point[j].round()));
                if split.is_some() {
                    return Ok(Assessment { offer: Offer::None, split, ..assessment });
                }
            }
            if assessment.offer != Offer::None && visit.node.assessed.is_none() {
                return Ok(Assessment {
                    split: splitter.choose(rows, visit.node, visit.working),
                    ..assessment
                });
            } else if task.stop.is_due() || task.effort <= 1 {
                return Ok(Assessment { offer: Offer::Postponed, ..assessment });
            }
            apply(&mut rules.shrinking, visit)?;
            let has_shrunk =
                |&j: &usize| visit.node.domain[j].width() < WORTHWHILE_SHRINKAGE * before_pass[j].width();
            if !rows.hard_variables.iter().any(has_shrunk) {
                break;
            }
            visit.pass += 1;
        }
        visit.node.clamp_point();
        apply(&mut rules.closing, visit)?;
        Ok(Assessment { split: splitter.choose(rows, visit.node, visit.working), ..assessment })
    }
}
