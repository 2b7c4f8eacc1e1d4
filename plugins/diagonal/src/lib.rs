//! The oracle of the counterexample in Harwood, Papageorgiou and Trespalacios, "A note on
//! semi-infinite program bounding methods". Its points are violated, but ever less so.

use sip_plugin::{Answer, Failure, Plugin, Query};

#[derive(Default)]
struct Diagonal;

impl Plugin for Diagonal {
    const NAME: &'static str = "diagonal";
    const DESCRIPTION: &'static str = "y = x, clamped to the box: it misleads an unguarded loop";

    fn maximize(&mut self, query: &Query) -> Result<Answer, Failure> {
        let x = query.x().iter().cycle().chain(std::iter::repeat(&0.0));
        let sides = query.lower().iter().zip(query.upper());
        let y: Vec<f64> = sides.zip(x).map(|((lower, upper), x)| x.clamp(*lower, *upper)).collect();
        Ok(if query.contains(&y) { Answer::point(y) } else { Answer::nothing() })
    }
}

sip_plugin::export!(Diagonal);
