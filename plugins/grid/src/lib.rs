//! Samples the index box on a grid, and answers with the worst sample.

use sip_plugin::{Answer, Failure, Level, Plugin, Query};

/// The most samples in all, however many indices there are.
const MAX_SAMPLES: usize = 100_000;

#[derive(Default)]
struct Grid;

impl Plugin for Grid {
    const NAME: &'static str = "grid";
    const DESCRIPTION: &'static str = "plain sampling on a grid";
    const OPTIONS: &'static [(&'static str, &'static str)] =
        &[("points", "samples along each index (default 101)")];

    fn maximize(&mut self, query: &Query) -> Result<Answer, Failure> {
        let wanted: usize = query.option("points")?.unwrap_or(101);
        if wanted < 2 {
            return Err(query.bad_option("points", "it must be at least 2"));
        }
        let (lower, upper) = (query.lower(), query.upper());
        let affordable = (MAX_SAMPLES as f64).powf(1.0 / lower.len() as f64) as usize;
        let side = wanted.min(affordable).max(2);
        let samples = side.saturating_pow(lower.len() as u32).min(MAX_SAMPLES);

        let mut y = lower.to_vec();
        let mut worst = (f64::NEG_INFINITY, Answer::nothing());
        for sample in 0..samples {
            let mut digits = sample;
            for (j, y) in y.iter_mut().enumerate() {
                let fraction = (digits % side) as f64 / (side - 1) as f64;
                *y = (lower[j] + fraction * (upper[j] - lower[j])).min(upper[j]);
                digits /= side;
            }
            let value = query.value(&y);
            if value > worst.0 && query.contains(&y) {
                worst = (value, Answer::point(y.clone()));
            }
        }
        query.log(Level::Debug, &format!("the worst of {samples} samples is {}", worst.0));
        Ok(worst.1)
    }
}

sip_plugin::export!(Grid);
