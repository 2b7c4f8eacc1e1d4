//! The level of a point that is handed back: the last variable, where it stands for the objective.
//!
//! An LP's solution is no guide to it. The LP may go below the proven bound, and has no plane for a row
//! that the box already meets.

use sip_core::Problem;
use sip_tape::Workspace;

use super::rows::Rows;

/// Raises the level to `bound`, and for a solution also to what each row needs.
pub(super) fn lift(rows: &Rows, x: &mut [f64], bound: f64, is_solution: bool) {
    if !rows.program.has_objective_variable() {
        return;
    }
    let level = x.len() - 1;
    let variable = &rows.program.variables()[level];
    if bound.is_finite() {
        x[level] = variable.nearest(x[level].max(bound));
    }
    let (mut work, mut gradient) = (Workspace::default(), vec![0.0; x.len()]);
    for row in rows.all.iter().filter(|_| is_solution) {
        if row.value(x, &mut work) > 0.0 {
            let rise = row.branches[0].gradient(x, &mut gradient, &mut work) / -gradient[level];
            if rise > 0.0 && rise.is_finite() {
                x[level] = variable.nearest(x[level] + rise);
            }
        }
    }
}
