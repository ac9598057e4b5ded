//! The section `Persistence` of `INFO`.

use super::ChildType;
use crate::commands::info::Fields;
use crate::persistence::aof::aof_error;
use crate::state::Server;

/// Adds the section's fields. Client libraries wait for `loading:0` before they send commands.
pub(crate) fn info_section(server: &Server, fields: &mut Fields) {
    let (rdb, aof, now) = (&server.rdb, &server.aof, server.net.unixtime);
    let status = |failed| if failed { "err" } else { "ok" };
    let seconds = |seconds: Option<u64>| seconds.map_or(-1, |seconds| seconds as i64);
    let running = |kind| {
        let child = server.children.active.filter(|child| child.kind == kind);
        seconds(child.map(|child| now.saturating_sub(child.started)))
    };

    fields.add("loading", u8::from(server.loading.is_some()));
    fields.add("async_loading", 0);
    fields.add("rdb_changes_since_last_save", rdb.changes_since_save(server.dirty));
    fields.add(
        "rdb_bgsave_in_progress",
        u8::from(server.has_child(ChildType::Rdb) || rdb.is_syncing()),
    );
    fields.add("rdb_last_save_time", rdb.lastsave);
    fields.add("rdb_last_bgsave_status", status(rdb.failed));
    fields.add("rdb_last_bgsave_time_sec", seconds(rdb.last_duration));
    fields.add("rdb_current_bgsave_time_sec", running(ChildType::Rdb));
    fields.add("rdb_saves", rdb.saves);
    fields.add("rdb_last_load_keys_expired", rdb.last_load_keys_expired);
    fields.add("rdb_last_load_keys_loaded", rdb.last_load_keys_loaded);

    fields.add("aof_enabled", u8::from(aof.is_enabled()));
    fields.add("aof_rewrite_in_progress", u8::from(server.has_child(ChildType::Aof)));
    fields.add("aof_rewrite_scheduled", u8::from(aof.rewrites.scheduled));
    fields.add("aof_last_rewrite_time_sec", seconds(aof.rewrites.last_duration));
    fields.add("aof_current_rewrite_time_sec", running(ChildType::Aof));
    fields.add("aof_last_bgrewrite_status", status(aof.rewrites.consecutive_failures > 0));
    fields.add("aof_rewrites", aof.rewrites.count);
    fields.add("aof_rewrites_consecutive_failures", aof.rewrites.consecutive_failures);
    fields.add("aof_last_write_status", status(aof_error(server).is_some()));
    if server.config.aof.enabled {
        fields.add("aof_current_size", aof.current_size);
        fields.add("aof_base_size", aof.base_size);
        fields.add("aof_pending_rewrite", u8::from(aof.rewrites.scheduled));
        fields.add("aof_buffer_length", aof.buffer_length());
        fields.add("aof_pending_bio_fsync", server.bio.pending_fsyncs());
        fields.add("aof_delayed_fsync", aof.delayed_fsyncs);
    }

    if let Some(loading) = &server.loading {
        let percent = loading.loaded as f64 * 100.0 / loading.total.max(1) as f64;
        let elapsed = now.saturating_sub(loading.start_time);
        let eta = elapsed * loading.total.saturating_sub(loading.loaded) / (loading.loaded + 1);
        fields.add("loading_start_time", loading.start_time);
        fields.add("loading_total_bytes", loading.total);
        fields.add("loading_loaded_bytes", loading.loaded);
        fields.add("loading_loaded_perc", format_args!("{percent:.2}"));
        fields.add("loading_eta_seconds", eta.max(1));
    }
}
