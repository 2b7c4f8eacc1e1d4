//! Solves a finite problem to the end: a local solver finds, and the global one proves.

use crate::{FiniteAnswer, FiniteSolver, FiniteStatus, FiniteTask, Problem};

/// The nodes before the local solver has its second turn. They double each time.
const FIRST_EFFORT: u64 = 16;

pub(super) fn solve_to_the_end<'a>(
    problem: &dyn Problem,
    global: &mut (dyn FiniteSolver + 'a),
    local: Option<&mut (dyn FiniteSolver + 'a)>,
    task: &FiniteTask,
) -> FiniteAnswer {
    let Some(local) = local else { return global.solve(task) };
    let mut best = (task.start.to_vec(), f64::INFINITY, None, Vec::new());
    let (mut from, mut effort, mut nodes) = (task.start.to_vec(), FIRST_EFFORT, 0);
    loop {
        let found =
            local.solve(&FiniteTask { is_proposal: true, is_local: true, start: &from, ..task.clone() });
        if let Some(x) = found.x.filter(|x| x.len() == from.len() && problem.objective(x) < best.1) {
            best = (x.clone(), problem.objective(&x), found.price, found.multipliers);
        }
        // Solvers measure the margin a little differently, so they agree only to within its cost.
        let gap = task.gap.max(task.margin * best.2.unwrap_or(0.0));
        let mut answer = global.solve(&FiniteTask {
            start: &best.0,
            start_objective: best.1,
            gap,
            effort,
            ..task.clone()
        });
        nodes += answer.nodes;
        let is_over = answer.status != FiniteStatus::Unfinished || nodes >= task.effort || task.stop.is_due();
        match answer.x.as_ref().filter(|x| x.len() == from.len() && !is_over && answer.nodes > 0) {
            Some(latest) => from.clone_from(latest),
            None => {
                (answer.nodes, answer.price) = (nodes, answer.price.or(best.2));
                if answer.multipliers.is_empty() && answer.x.as_ref() == Some(&best.0) {
                    answer.multipliers = best.3;
                }
                return answer;
            }
        }
        effort = effort.saturating_mul(2).min(task.effort - nodes);
    }
}
