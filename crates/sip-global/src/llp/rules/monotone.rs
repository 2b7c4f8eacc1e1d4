//! Shrinks a plain box to a face, along each axis on which its function is monotone.
//!
//! Valid because all difference quotients along that axis have one sign, every operation is continuous on
//! the box, and the box lies within the index set. Where the face is an end of the whole range, the real
//! points end there, so the axis may be pinned to an enclosure of that end.

use sip_interval::Interval;

use super::{Rule, Visit};
use crate::llp::cell::{Cell, End};
use crate::llp::part::Part;

#[derive(Default)]
pub(super) struct Monotone {
    slopes: Vec<Interval>,
}

impl Rule for Monotone {
    fn apply(&mut self, Visit { part, cell, survey, .. }: &mut Visit) {
        let Some(branch) = survey.plain_branch() else { return };
        // In one dimension only an end of the whole interval is worth the test.
        if let ([side], [whole]) = (&cell.sides[..], &part.outer[..])
            && side.lo() != whole.lo()
            && side.hi() != whole.hi()
        {
            return;
        }
        self.slopes.resize(cell.sides.len(), Interval::ZERO);
        let (tape, mut has_moved) = (&part.branches[branch], true);
        while std::mem::take(&mut has_moved) {
            let (range, work) = survey.range(part, branch, &cell.sides);
            cell.upper = cell.upper.min(range.hi());
            // A pole in a branch that is not taken leaves the slopes finite, but the face may have no value.
            if !tape.is_continuous(work) {
                break;
            }
            tape.slopes(&mut self.slopes, work);
            for (axis, slopes) in self.slopes.iter().enumerate() {
                if !cell.is_fixed(axis) && (slopes.lo() >= 0.0 || slopes.hi() <= 0.0) {
                    move_to_face(part, cell, axis, if slopes.lo() >= 0.0 { End::Upper } else { End::Lower });
                    has_moved = true;
                }
                survey.bends[axis] = slopes.width() * cell.sides[axis].width();
            }
        }
        cell.centre_point();
    }
}

/// Only a search in exact arithmetic gains from a pin. For any other, the outer double is quicker.
fn move_to_face(part: &Part, cell: &mut Cell, axis: usize, end: End) {
    let (side, real_end) = (cell.sides[axis], part.end(axis, end));
    if part.referee().is_some() && side.lo() <= real_end.lo() && real_end.hi() <= side.hi() {
        (cell.sides[axis], cell.pins[axis]) = (real_end, Some(end));
    } else {
        cell.sides[axis] = Interval::point(if end == End::Upper { side.hi() } else { side.lo() });
    }
}

#[test]
fn keeps_a_point_as_high_as_every_sample() {
    super::sampling::check(Monotone::default());
}
