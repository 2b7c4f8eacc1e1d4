//! Bounds one box: applies the rules in turn, until the bound is low enough.

use sip_core::Stop;

use super::cell::Cell;
use super::part::Part;
use super::points::Prober;
use super::rules::{Rules, Visit};
use super::split::Splitter;
use super::survey::Survey;

/// What the search asks of a box.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) part: &'a Part<'a>,
    /// A bound this low needs no more effort.
    pub(super) enough: f64,
    /// The best known point of the index set; empty if there is none.
    pub(super) anchor: &'a [f64],
    pub(super) stop: &'a Stop,
}

/// One thread's rules, and what they work on.
#[derive(Default)]
// They lie side by side, and must not share a cache line.
#[repr(align(128))]
pub(super) struct Bounder {
    rules: Rules,
    survey: Survey,
    prober: Prober,
    splitter: Splitter,
}

impl Bounder {
    /// Lowers the cell's bound. If that is not enough, it also finds a point and an axis to split.
    pub(super) fn bound(&mut self, Request { part, enough, anchor, stop }: Request, cell: &mut Cell) {
        (cell.value, cell.left_out, cell.is_peak) = (f64::NEG_INFINITY, f64::NEG_INFINITY, false);
        self.survey.reset(part);
        let visit = &mut Visit { part, enough, anchor, stop, cell, survey: &mut self.survey };
        for rule in &mut self.rules.opening {
            rule.apply(visit);
            if visit.cell.upper == f64::NEG_INFINITY {
                return;
            }
        }
        visit.cell.centre_point();
        if visit.is_open() && !stop.is_due() {
            for rule in &mut self.rules.bounding {
                if visit.is_open() {
                    rule.apply(visit);
                }
            }
        }
        if cell.upper > enough || anchor.is_empty() {
            self.prober.find_point(part, cell, anchor, !self.survey.cutting.is_empty());
        }
        cell.axis = self.splitter.choose(part, cell, &self.survey, cell.upper > enough);
    }
}
