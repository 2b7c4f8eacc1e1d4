//! What the tests of both searches' rules share.

use fastrand::Rng;
use sip_interval::Interval;
use sip_model::{Form, Program};

pub(crate) fn compile(text: &str) -> Program {
    Program::new(&sip_parse::parse(text.as_bytes(), &Default::default()).unwrap().model, Form::Smooth, 0.0)
}

/// A random point, which often lies on a face.
pub(crate) fn point_in(random: &mut Rng, sides: &[Interval]) -> Vec<f64> {
    sides.iter().map(|side| side.clamp(side.lo() + (1.4 * random.f64() - 0.2) * side.width())).collect()
}

pub(crate) fn sub_box(random: &mut Rng, sides: &[Interval]) -> Vec<Interval> {
    let (a, b) = (point_in(random, sides), point_in(random, sides));
    a.into_iter().zip(b).map(|(a, b)| Interval::new(a.min(b), a.max(b))).collect()
}
