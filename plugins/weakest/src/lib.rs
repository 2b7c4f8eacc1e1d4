//! The worst oracle that Lemma 2 permits: it finds the maximum g*, and then answers with a point
//! where g is only αg*.

use sip_plugin::{Answer, Failure, Plugin, Query};

/// The boxes that each search splits.
const SPLITS: usize = 300;

#[derive(Default)]
struct Weakest;

impl Plugin for Weakest {
    const NAME: &'static str = "weakest";
    const DESCRIPTION: &'static str = "a point with g = α·g*: the worst that the safeguard accepts";

    fn maximize(&mut self, query: &Query) -> Result<Answer, Failure> {
        let (Some(mut high), Some(mut low)) = (extreme(query, 1.0), extreme(query, -1.0)) else {
            return Ok(Answer::nothing());
        };
        let target = query.alpha() * query.value(&high);
        if !(target > 0.0) {
            return Ok(Answer::nothing());
        }
        if query.value(&low) >= target {
            return Ok(Answer::point(low));
        }
        // g is continuous, so it takes the target value somewhere between its extremes.
        for _ in 0..100 {
            let middle: Vec<f64> = high.iter().zip(&low).map(|(a, b)| 0.5 * a + 0.5 * b).collect();
            if query.value(&middle) >= target && query.contains(&middle) {
                high = middle
            } else {
                low = middle
            }
        }
        Ok(Answer::point(high))
    }
}

/// Where `sign` × g is highest: bisection guided by the host's enclosures, then a compass search.
fn extreme(query: &Query, sign: f64) -> Option<Vec<f64>> {
    let mut best = (f64::NEG_INFINITY, Vec::new());
    let try_point = |y: Vec<f64>, best: &mut (f64, Vec<f64>)| {
        let value = sign * query.value(&y);
        let is_better = value > best.0 && query.contains(&y);
        if is_better {
            *best = (value, y);
        }
        is_better
    };
    let width = |j: usize| query.upper()[j] - query.lower()[j];
    let mut boxes = vec![(f64::INFINITY, query.lower().to_vec(), query.upper().to_vec())];
    for _ in 0..SPLITS {
        // Until a point of the index set is known, the search goes by breadth.
        let top = (0..boxes.len())
            .max_by(|&a, &b| boxes[a].0.total_cmp(&boxes[b].0))
            .filter(|_| !best.1.is_empty());
        let (bound, lower, upper) = boxes.remove(top.unwrap_or(0));
        let middle: Vec<f64> = lower.iter().zip(&upper).map(|(a, b)| 0.5 * a + 0.5 * b).collect();
        [&lower, &upper, &middle].into_iter().for_each(|y| _ = try_point(y.clone(), &mut best));
        let share = |j: &usize| ((upper[*j] - lower[*j]) / width(*j)).max(0.0);
        let Some(axis) =
            (0..lower.len()).max_by(|a, b| share(a).total_cmp(&share(b))).filter(|_| bound > best.0)
        else {
            break;
        };
        let mut halves = [(lower.clone(), upper.clone()), (lower, upper)];
        (halves[0].1[axis], halves[1].0[axis]) = (middle[axis], middle[axis]);
        for (lower, upper) in halves {
            let (least, most) = query.enclose(&lower, &upper);
            boxes.push((if sign > 0.0 { most } else { -least }, lower, upper));
        }
    }
    let mut step = 0.25;
    for _ in 0..200 {
        let mut has_moved = false;
        for (j, direction) in (0..best.1.len()).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            let mut y = best.1.clone();
            y[j] = (y[j] + direction * step * width(j)).clamp(query.lower()[j], query.upper()[j]);
            has_moved |= try_point(y, &mut best);
        }
        step *= if has_moved { 1.0 } else { 0.5 };
        if step < 1e-12 {
            break;
        }
    }
    Some(best.1).filter(|y| !y.is_empty())
}

sip_plugin::export!(Weakest);
