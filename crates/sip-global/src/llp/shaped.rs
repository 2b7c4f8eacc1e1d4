//! Boxes in which the maximum may lie on an edge of the index set, or where two branches meet.
//! There a linear relaxation weighs the functions against each other.

use sip_core::Stop;
use sip_interval::Interval;
use sip_tape::Expansion;

use super::bound::{Bounded, Bounder};
use super::part::Part;
use super::polynomial::higher_terms;
use crate::relaxation::Excluded;
use crate::row::Row;

impl Bounder {
    /// Minimises w subject to −g ≤ w for each branch g, and to the conditions. Only points above
    /// `enough` are kept in the box, so the bound never falls below that.
    pub(super) fn bound_by_relaxation(
        &mut self,
        part: &Part,
        bounded: &mut Bounded,
        enough: f64,
        anchor: &[f64],
        stop: &Stop,
    ) {
        let dimension = bounded.sides.len();
        let mut domain = std::mem::take(&mut self.extended);
        domain.clone_from(&bounded.sides);
        domain.push(Interval::new(-bounded.upper, if enough > f64::MIN { -enough } else { f64::INFINITY }));
        bounded.left_out = if enough > f64::MIN { enough } else { f64::NEG_INFINITY };
        let mut point = std::mem::take(&mut self.relaxed_point);
        point.clear();
        point.extend(
            domain
                .iter()
                .enumerate()
                .map(|(j, side)| side.clamp(anchor.get(j).copied().unwrap_or(side.mid()))),
        );
        match self.relax(part, &mut domain, &mut point, stop) {
            Ok(()) => {
                bounded.upper = (-domain[dimension].lo()).max(enough);
                bounded.sides.copy_from_slice(&domain[..dimension]);
                bounded.point.copy_from_slice(&point[..dimension]);
            }
            Err(Excluded) => (bounded.upper, bounded.is_final) = (bounded.left_out, true),
        }
        (self.extended, self.relaxed_point) = (domain, point);
    }

    fn relax(
        &mut self,
        part: &Part,
        domain: &mut [Interval],
        point: &mut [f64],
        stop: &Stop,
    ) -> Result<(), Excluded> {
        let dimension = domain.len() - 1;
        let negated = |tape: &sip_tape::Tape| Row::of(tape.scaled_minus_input(-1.0, dimension));
        let epigraphs = part.epigraphs.get_or_init(|| part.branches.iter().map(negated).collect());
        self.relaxation.reset(domain);
        for &(k, _) in self.relevant.iter().filter(|(k, _)| !epigraphs[*k].is_affine) {
            part.branches[k].range(domain, &mut self.relaxation.work);
            if let Some((model, _)) = self.taylor.expand(part, &part.branches[k], domain, &self.relaxation) {
                self.relaxation.add_row(0, |coefficients| plane_above(&model, domain, coefficients));
            }
        }
        let rows = || {
            self.relevant
                .iter()
                .map(|&(k, _)| &epigraphs[k])
                .chain(self.cutting.iter().map(|&k| &part.conditions[k]))
        };
        let mut value = f64::NEG_INFINITY;
        for round in 0..4 + 4 * dimension {
            let mut has_new_planes = false;
            for row in rows().filter(|row| round == 0 || !row.is_affine) {
                let violation = (round > 0).then(|| row.value(point, &mut self.relaxation.work));
                if violation.is_none_or(|violation| violation > 0.0) {
                    has_new_planes |= self.relaxation.add_plane((0, row, 0), domain, point, violation)?;
                }
            }
            if round > 0 && !has_new_planes {
                break;
            }
            let previous = std::mem::replace(&mut value, self.relaxation.minimize(domain, point, stop)?);
            if round > dimension && !(value - previous > 0.05 * domain[dimension].width()) {
                break;
            }
        }
        Ok(())
    }

    /// Where h ≤ 0, g ≤ g − λh for any λ ≥ 0. With λ chosen to cancel the slopes, the Taylor model
    /// of the difference also sees the two curvatures cancel, which no plane can.
    pub(super) fn bound_by_lagrangian(&mut self, part: &Part, bounded: &mut Bounded, enough: f64) {
        let &[(branch, _)] = &self.relevant[..] else { return };
        let (g, dimension) = (&part.branches[branch], bounded.sides.len());
        self.gradients.resize(2 * dimension, 0.0);
        let (of_g, of_h) = self.gradients.split_at_mut(dimension);
        for h in
            self.cutting.iter().map(|&k| &part.conditions[k]).filter(|h| !h.is_affine).map(|h| &h.branches[0])
        {
            g.gradient(&bounded.point, of_g, &mut self.relaxation.work);
            h.gradient(&bounded.point, of_h, &mut self.relaxation.work);
            let dot = |a: &[f64]| {
                (0..dimension).map(|j| a[j] * of_h[j] * bounded.sides[j].width().powi(2)).sum::<f64>()
            };
            let multiplier = dot(of_g) / dot(of_h);
            if !(multiplier > 0.0 && multiplier.is_finite()) || bounded.upper <= enough {
                continue;
            }
            g.plus_multiple(-multiplier, h, &mut self.lagrangian);
            if !self.lagrangian.range(&bounded.sides, &mut self.relaxation.work).is_empty()
                && let Some((model, maximizer)) =
                    self.taylor.expand(part, &self.lagrangian, &bounded.sides, &self.relaxation)
            {
                bounded.upper = bounded.upper.min(maximizer.maximize(&model, enough, of_h));
            }
        }
    }

    /// Bisects between a point outside the index set and one inside: the middle of the box, or `anchor`.
    pub(super) fn retreat_inside(&mut self, part: &Part, bounded: &mut Bounded, anchor: &[f64]) {
        let mut inside = std::mem::take(&mut self.relaxed_point);
        inside.clear();
        inside.extend(bounded.sides.iter().zip(&part.inner).map(|(side, whole)| whole.clamp(side.mid())));
        if self.value_inside(part, &inside) == f64::NEG_INFINITY {
            anchor.clone_into(&mut inside);
        }
        if !inside.is_empty() {
            let outside = &mut bounded.point;
            for _ in 0..24 {
                // `outside` holds the middle while it is tested.
                outside.iter_mut().zip(&inside).for_each(|(y, inside)| *y = 0.5 * (*y + inside));
                let holds = part
                    .conditions
                    .iter()
                    .all(|condition| condition.value(outside, &mut self.relaxation.work) < 0.0);
                for (y, inside) in outside.iter_mut().zip(&mut inside).filter(|_| holds) {
                    (*y, *inside) = (2.0 * *y - *inside, *y);
                }
            }
            bounded.point.copy_from_slice(&inside);
            bounded.value = self.value_inside(part, &inside);
        }
        self.relaxed_point = inside;
    }
}

/// The row −g ≤ w from the linear part of g's Taylor model, which sees terms cancel.
fn plane_above(model: &Expansion, domain: &[Interval], coefficients: &mut [f64]) -> f64 {
    let dimension = model.centre.len();
    let mut offset = model.constant + higher_terms(model, 1);
    for j in 0..dimension {
        let slope = match model.radius[j] {
            0.0 => Interval::ZERO,
            radius => Interval::point(model.coefficients[1 + j]) / Interval::point(radius),
        };
        coefficients[j] = -slope.mid();
        offset += (slope - slope.mid()) * (domain[j] - model.centre[j])
            - Interval::point(model.centre[j]) * slope.mid();
    }
    coefficients[dimension] = -1.0;
    -offset.hi()
}
