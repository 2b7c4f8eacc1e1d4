//! What a plugin's author sees: plain, safe Rust.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use crate::abi::QueryV1;

/// Why a plugin could not answer. The host warns, and goes on with its own oracle. A failure that
/// comes from [`Query::option`] or [`Query::bad_option`] ends the `sip` command instead.
pub type Failure = Box<dyn std::error::Error>;

/// An oracle for the lower-level program. The host makes one with `Default` for each run.
pub trait Plugin: Default + 'static {
    /// For messages and spans. The library should be called `sip_oracle_` and this.
    const NAME: &'static str;
    /// One line for `sip oracles`.
    const DESCRIPTION: &'static str;
    /// The key and the meaning of each `--oracle-option`. The host refuses any other key.
    const OPTIONS: &'static [(&'static str, &'static str)] = &[];

    /// Looks for points y at which g(x, y) is large. Finding nothing is [`Answer::nothing`], not a failure.
    fn maximize(&mut self, query: &Query) -> Result<Answer, Failure>;
}

/// Points, and perhaps an upper bound.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Answer {
    pub(crate) points: Vec<Vec<f64>>,
    pub(crate) upper_bound: Option<f64>,
}

impl Answer {
    /// No point found.
    pub fn nothing() -> Self {
        Self::default()
    }

    /// One point of the index set.
    pub fn point(y: Vec<f64>) -> Self {
        Self::nothing().and_point(y)
    }

    /// Adds a point.
    pub fn and_point(mut self, y: Vec<f64>) -> Self {
        self.points.push(y);
        self
    }

    /// Claims that g(x, y) ≤ `bound` on the whole index set. It counts only under `--trust-oracle`.
    pub fn with_upper_bound(self, bound: f64) -> Self {
        Self { upper_bound: Some(bound), ..self }
    }

    /// Its points.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.points
    }

    /// The bound that it claims, if any.
    pub fn upper_bound(&self) -> Option<f64> {
        self.upper_bound
    }
}

/// How much a log message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Something is amiss.
    Warn,
    /// Shown with `-v`.
    Info,
    /// Shown with `-vv`.
    Debug,
}

/// One question: how large does g(x, ·) get on the index set?
pub struct Query<'a>(pub(crate) &'a QueryV1<'a>);

// SAFETY, for each call back below: a `Query` exists only within `maximize` and on its thread,
// which is where the host keeps `host` and its callbacks valid.
impl Query<'_> {
    /// The constraint's name; `objective` for a worst-case objective.
    pub fn constraint(&self) -> &str {
        self.0.constraint.as_str()
    }

    /// The variables in their order of declaration. A worst-case objective adds its level at the end.
    pub fn x(&self) -> &[f64] {
        &self.0.x
    }

    /// The lower corner of the index box.
    pub fn lower(&self) -> &[f64] {
        &self.0.lower
    }

    /// The upper corner of the index box.
    pub fn upper(&self) -> &[f64] {
        &self.0.upper
    }

    /// A point is good enough if g there is at least this share of the maximum.
    pub fn alpha(&self) -> f64 {
        self.0.alpha
    }

    /// A difference in g that is too small to matter.
    pub fn tolerance(&self) -> f64 {
        self.0.tolerance
    }

    /// The time that was left when the query was made, if there is a limit.
    pub fn time_left(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.0.seconds_left).ok()
    }

    /// The value of an `--oracle-option`, if it was given.
    pub fn option<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, Failure> {
        self.text_of(key).map(str::parse).transpose().map_err(|error| self.bad_option(key, error))
    }

    /// The failure to return if an option's value will not do, or if one that is required is missing.
    pub fn bad_option(&self, key: &str, reason: impl Display) -> Failure {
        // The ABI carries only text, so the host knows it by how it starts.
        format!("option {key}={}: {reason}", self.text_of(key).unwrap_or("(not given)")).into()
    }

    fn text_of(&self, key: &str) -> Option<&str> {
        self.0.options.iter().rfind(|option| option.0 == key).map(|option| option.1.as_str())
    }

    /// g(x, `y`); +∞ where it has no value, and NaN for a `y` of the wrong length.
    pub fn value(&self, y: &[f64]) -> f64 {
        unsafe { (self.0.value)(self.0.host, y.into()) }
    }

    /// Writes the gradient in y, and returns the value.
    pub fn gradient(&self, y: &[f64], gradient: &mut [f64]) -> f64 {
        unsafe { (self.0.gradient)(self.0.host, y.into(), gradient.into()) }
    }

    /// A proven lower and upper bound on g(x, ·) over a sub-box; infinite if the host has none.
    pub fn enclose(&self, lower: &[f64], upper: &[f64]) -> (f64, f64) {
        unsafe { (self.0.enclose)(self.0.host, lower.into(), upper.into()) }.into_tuple()
    }

    /// Whether `y` is provably in the index set, which `where` may make smaller than the box.
    pub fn contains(&self, y: &[f64]) -> bool {
        unsafe { (self.0.contains)(self.0.host, y.into()) }
    }

    /// Logs into the host's `llp` span.
    pub fn log(&self, level: Level, message: &str) {
        unsafe { (self.0.log)(self.0.host, level as u32, message.into()) }
    }
}
