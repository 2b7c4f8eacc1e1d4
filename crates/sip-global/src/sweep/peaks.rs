//! The high points that a sweep comes across, and which of them are worth returning. No proof rests on this.

use sip_tape::Expansion;

/// The samples of a polynomial in one index, which is more than it has extrema.
const SAMPLES: usize = 17;
/// From so near a start, these reach full precision.
const NEWTON_STEPS: usize = 4;
/// Points in boxes this many half sides apart are neighbours.
const NEIGHBOURLY: f64 = 2.5;
/// The highest points that are compared with each other, as a multiple of those that are wanted.
const SHORTLIST: usize = 12;
/// A peak on the border of two boxes may miss both by rounding, so this share of a step beyond counts.
const OVERSHOOT: f64 = 0.01;

#[derive(Clone)]
pub(super) struct Peak {
    pub(super) value: f64,
    pub(super) y: Vec<f64>,
    /// Half of each side of its box; none for a point that is known to be a local maximum.
    pub(super) reach: Vec<f64>,
}

impl Peak {
    /// At `u` in the coordinates of the model's box.
    pub(super) fn at(model: &Expansion, u: &[f64], value: f64) -> Self {
        Self { value, y: place(model, u), reach: model.radius.to_vec() }
    }

    fn is_apart_from(&self, others: &[&Self]) -> bool {
        let is_neighbour = |other: &&Self| {
            let mut axes = self.y.iter().zip(&other.y).zip(self.reach.iter().zip(&other.reach));
            !other.reach.is_empty() && axes.all(|((p, q), (r, s))| (p - q).abs() <= NEIGHBOURLY * r.min(*s))
        };
        self.reach.is_empty() || !others.iter().any(is_neighbour)
    }
}

#[derive(Default)]
pub(super) struct Peaks {
    pub(super) found: Vec<Peak>,
    best: Option<(f64, Vec<f64>)>,
}

fn place(model: &Expansion, u: &[f64]) -> Vec<f64> {
    u.iter().zip(model.centre).zip(model.radius).map(|((u, centre), radius)| centre + radius * u).collect()
}

impl Peaks {
    pub(super) fn best(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |(value, _)| *value)
    }

    pub(super) fn consider(&mut self, model: &Expansion, u: &[f64], value: f64) {
        if value > self.best() {
            self.best = Some((value, place(model, u)));
        }
    }

    /// Takes the peaks out, but remembers the best.
    pub(super) fn set_aside(&mut self) -> Vec<Peak> {
        for peak in &self.found {
            if peak.value > self.best() {
                self.best = Some((peak.value, peak.y.clone()));
            }
        }
        std::mem::take(&mut self.found)
    }

    /// Adds each local maximum of a polynomial in one index that is above `threshold`. One at an end of
    /// the box counts at an end of the whole range, or if the function turns right there.
    pub(super) fn add_all(&mut self, model: &Expansion, threshold: f64, is_at_end: [bool; 2]) {
        let shape = |u: f64| {
            model.coefficients.iter().rev().fold([0.0; 3], |[value, slope, half], c| {
                [value * u + c, slope * u + value, half * u + slope]
            })
        };
        let step = 2.0 / (SAMPLES - 1) as f64;
        let heights: [f64; SAMPLES] = std::array::from_fn(|k| shape(k as f64 * step - 1.0)[0]);
        for k in (0..SAMPLES)
            .filter(|&k| !(k > 0 && heights[k - 1] >= heights[k] || heights.get(k + 1) > Some(&heights[k])))
        {
            let start = k as f64 * step - 1.0;
            let newton = |u: f64, _| match shape(u) {
                [_, slope, half @ ..0.0] => (u - 0.5 * slope / half).clamp(start - step, start + step),
                [_, slope, _] => start + step * slope.signum() * f64::from(u8::from(start.abs() == 1.0)),
            };
            let top = (0..NEWTON_STEPS).fold(start, newton);
            let u = Some(top.clamp(-1.0, 1.0)).filter(|u| shape(*u)[0] >= heights[k]).unwrap_or(start);
            let value = model.constant.mid() + shape(u)[0];
            self.consider(model, &[u], value);
            if value > threshold && (top.abs() < 1.0 + OVERSHOOT * step || is_at_end[usize::from(top > 0.0)])
            {
                self.found.push(Peak { value, y: place(model, &[u]), reach: Vec::new() });
            }
        }
    }

    /// Keeps up to `limit`, highest first: the local maxima, and then others that lie apart, as along a ridge.
    pub(super) fn thin(&mut self, limit: usize) {
        self.found.sort_by(|a, b| b.value.total_cmp(&a.value));
        let ranked: Vec<&Peak> = self.found.iter().take(SHORTLIST * limit).collect();
        let (mut chosen, mut others) = (Vec::new(), Vec::new());
        for (k, &peak) in ranked.iter().enumerate() {
            if peak.is_apart_from(&ranked[..k]) { &mut chosen } else { &mut others }.push(peak);
        }
        for peak in others {
            if chosen.len() < limit && peak.is_apart_from(&chosen) {
                chosen.push(peak);
            }
        }
        self.found = chosen.into_iter().take(limit).cloned().collect();
    }

    /// The best point, and those above `threshold`.
    pub(super) fn points(&self, threshold: f64) -> Vec<Vec<f64>> {
        let first = self.found.first().map_or(f64::NEG_INFINITY, |first| first.value);
        let best = self.best.iter().filter(|(value, _)| first < *value).map(|(_, y)| y);
        let high = self.found.iter().enumerate().filter(|(k, peak)| *k == 0 || peak.value > threshold);
        best.chain(high.map(|(_, peak)| &peak.y)).cloned().collect()
    }
}
