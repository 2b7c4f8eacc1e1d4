//! The stored points that a node keeps in reserve, outside its working set.

use super::bound::Bounder;
use super::node::Node;
use super::rows::Rows;
use crate::relaxation::Excluded;

impl Bounder {
    /// Brings in, for each constraint, the stored points that the node's point violates most.
    /// Returns whether the relaxation has gained a plane.
    pub(super) fn recruit(&mut self, rows: &Rows, node: &mut Node) -> Result<bool, Excluded> {
        self.recruits.clear();
        for row in node.pool.iter().map(|&row| row as usize).chain(node.seen..rows.all.len()) {
            let value = rows.all[row].value(&node.point, &mut self.relaxation.work);
            if value > 0.0 {
                self.recruits.push((rows.origins[row].constraint, value, row));
            }
        }
        self.recruits.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let recruits = std::mem::take(&mut self.recruits);
        let (quota, mut has_gained) = (1 + node.domain.len() / 8, false);
        let mut best = recruits.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.iter().take(quota));
        let result = best.try_for_each(|&(_, value, row)| {
            if self.members.iter().any(|member| member.row == row) {
                return Ok(());
            }
            let member = self.members.len();
            self.enlist(row);
            self.members[member].value = value;
            self.propagate(rows, node, member)?;
            has_gained |= self.add_plane(rows, &mut node.domain, member, &node.point, Some(value))?;
            Ok(())
        });
        self.recruits = recruits;
        result.map(|()| has_gained)
    }

    /// Drops the stored points that every x in the box meets.
    pub(super) fn thin_pool(&mut self, rows: &Rows, node: &mut Node) {
        let candidates = node.pool.iter().copied().chain(node.seen as u32..rows.all.len() as u32);
        let work = &mut self.relaxation.work;
        let mut may_bind =
            |row: usize| !rows.origins[row].is_ordinary && !rows.all[row].is_met(&node.domain, work);
        self.kept.clear();
        self.kept.extend(candidates.filter(|&row| may_bind(row as usize)));
        (node.pool, node.seen) = (self.kept[..].into(), rows.all.len());
    }
}
