//! Outward-rounded interval arithmetic. All rounding in sip lives here.
//!
//! An operation on [`Interval`]s returns an interval that holds the exact result for every choice of
//! real operands at which the operation is defined. Nothing changes the processor's rounding mode.
//!
//! ```
//! use sip_interval::Interval;
//!
//! let tenth = Interval::point(1.0) / Interval::point(10.0);
//! assert!(tenth.lo() < tenth.hi());
//! assert!((tenth * 10.0).contains(1.0));
//! ```

mod arithmetic;
mod elementary;
mod interval;
mod lanes;
mod round;

pub use interval::Interval;
#[doc(hidden)]
pub use lanes::{LANES, Lanes};
pub use round::rounding_error;
