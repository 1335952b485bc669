//! Transfer loss between the rows of an area sensor.

use super::Charge;

/// The latest rows worked out, since each is needed again for the charge that it leaves behind.
#[derive(Default)]
pub(super) struct RecentRows {
    rows: [(Option<u64>, Vec<Charge>); 4],
    latest_use: [u64; 4],
    uses: u64,
}

impl RecentRows {
    /// Adds `share` of row `id` to `stages`. If need be, `collect` adds that row to empty stages.
    pub(super) fn add(
        &mut self,
        id: u64,
        share: f64,
        stages: &mut [Charge],
        collect: impl FnOnce(&mut [Charge]),
    ) {
        let known = self.rows.iter().position(|(known, _)| *known == Some(id));
        let slot = known.unwrap_or_else(|| {
            (0..4)
                .min_by_key(|&slot| self.latest_use[slot])
                .unwrap_or(0)
        });
        self.uses += 1;
        self.latest_use[slot] = self.uses;
        let (slot_id, row) = &mut self.rows[slot];
        if known.is_none() {
            *slot_id = Some(id);
            row.clear();
            row.resize(stages.len(), Charge::NONE);
            collect(row);
        }
        stages
            .iter_mut()
            .zip(row)
            .for_each(|(stage, packet)| *stage += packet.share(share as f32));
    }
}
