//! Bounds a shaped box by a linear relaxation, which weighs its functions against each other.
//!
//! It minimises w subject to −g ≤ w for each branch g, and to the conditions. Valid because each plane
//! holds on the whole box. Only points above a level are kept, and that level stays in the total.

use sip_interval::Interval;
use sip_tape::Workspace;

use super::{Rule, Visit};
use crate::llp::expanders::Expanders;
use crate::relaxation::{Excluded, Relaxation, plane_below};

/// The rounds of planes for each column of the LP: a vertex needs one each, and a few are replaced.
const ROUNDS_PER_COLUMN: usize = 4;
/// Once there could be a vertex, another round follows only if the latest closed this share of the gap.
const WORTHWHILE_RISE: f64 = 0.05;

#[derive(Default)]
pub(super) struct Planes {
    relaxation: Relaxation,
    expanders: Expanders,
    work: Workspace,
    /// The box, and then w.
    domain: Vec<Interval>,
    point: Vec<f64>,
}

impl Rule for Planes {
    fn apply(&mut self, visit: &mut Visit) {
        if !visit.survey.is_shaped(visit.part) {
            return;
        }
        let level = if visit.enough > f64::MIN { visit.enough } else { f64::NEG_INFINITY };
        self.domain.clone_from(&visit.cell.sides);
        self.domain.push(Interval::new(-visit.cell.upper, -level));
        let near =
            |(j, side): (usize, &Interval)| side.clamp(visit.anchor.get(j).copied().unwrap_or(side.mid()));
        self.point.clear();
        self.point.extend(self.domain.iter().enumerate().map(near));
        let (is_open, cell) = (self.relax(visit).is_ok(), &mut *visit.cell);
        let dimension = cell.sides.len();
        cell.left_out = cell.left_out.max(level);
        if is_open {
            cell.upper = (-self.domain[dimension].lo()).max(visit.enough);
            cell.sides.copy_from_slice(&self.domain[..dimension]);
            cell.point.copy_from_slice(&self.point[..dimension]);
        } else {
            cell.upper = f64::NEG_INFINITY;
        }
    }
}

impl Planes {
    fn relax(&mut self, Visit { part, cell, survey, stop, .. }: &mut Visit) -> Result<(), Excluded> {
        let Self { relaxation, expanders, work, domain, point } = self;
        let (dimension, epigraphs) = (cell.sides.len(), part.epigraphs());
        relaxation.reset(domain);
        for &k in survey.relevant.iter().filter(|&&k| !epigraphs[k].is_affine) {
            part.branches[k].range(&cell.sides, work);
            if let Some(model) = expanders.expand(part, &part.branches[k], &cell.sides, work) {
                relaxation.add_row(0, |coefficients| {
                    coefficients[dimension] = -1.0;
                    plane_below(&model, -1.0, domain, coefficients)
                });
            }
        }
        let branches = survey.relevant.iter().map(|&k| &epigraphs[k]);
        let rows = branches.chain(survey.cutting.iter().map(|&k| &part.conditions[k]));
        let mut value = f64::NEG_INFINITY;
        for round in 0..ROUNDS_PER_COLUMN * domain.len() {
            let mut has_new_planes = false;
            for (k, row) in rows.clone().enumerate().filter(|(_, row)| round == 0 || !row.is_affine) {
                let violation = (round > 0).then(|| row.value(point, work));
                if violation.is_none_or(|violation| violation > 0.0) {
                    has_new_planes |= relaxation.add_plane((k, row, 0), domain, point, violation)?;
                }
            }
            if round > 0 && !has_new_planes {
                break;
            }
            let previous = std::mem::replace(&mut value, relaxation.minimize(domain, point, stop)?);
            if round > dimension && !(value - previous > WORTHWHILE_RISE * domain[dimension].width()) {
                break;
            }
        }
        Ok(())
    }
}

#[test]
fn keeps_every_sample_above_the_level() {
    super::sampling::check(Planes::default());
}
