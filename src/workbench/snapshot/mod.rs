//! Guards the plans of a folder of queries against stored snapshots.

mod folder;
mod record;
#[cfg(test)]
mod tests;

use std::fmt::Write;
use std::path::Path;

use folder::Folder;
use similar::TextDiff;

use crate::engine::Options;
use crate::error::{Error, Result};
use crate::output::file;
use crate::text::{counted, printable};

pub(crate) struct Guard<'a> {
    pub queries: &'a Path,
    /// Where the snapshots are, if not in the usual place.
    pub snapshots: Option<&'a Path>,
    /// Whether every snapshot must include the query's result. A snapshot that already includes one keeps it
    /// either way.
    pub results: bool,
    pub options: Options,
}

pub(crate) struct Verdict {
    pub report: String,
    pub differs: bool,
}

impl Guard<'_> {
    /// Compares each query with its snapshot. With `update`, it rewrites the stale snapshots, but only after
    /// every query has been read without error.
    pub fn check(&self, update: bool) -> Result<Verdict> {
        let folder = Folder::open(self.queries, self.snapshots)?;
        let mut report = String::new();
        let mut stale = Vec::new();
        for (query, path) in &folder.entries {
            let stored = record::read(path)?;
            let with_result = self.results || stored.as_deref().is_some_and(record::holds_result);
            let current = record::take(query, with_result, &self.options)?;
            if stored.as_ref() == Some(&current) {
                continue;
            }
            match &stored {
                Some(stored) => report += &changed(query, path, stored, &current),
                None => {
                    report += &format!("missing: {} has no snapshot at {}\n", query.display(), path.display())
                }
            }
            stale.push((path, current));
        }
        for orphan in &folder.orphans {
            writeln!(report, "orphaned: {} belongs to no query", orphan.display()).ok();
        }

        self.options.settings.read.check_warnings()?;
        let (total, wrong) = (folder.entries.len(), stale.len());
        let orphans = counted(folder.orphans.len() as u64, "orphan");
        let differs = wrong + folder.orphans.len() > 0;
        if update {
            for (path, current) in stale {
                std::fs::create_dir_all(&folder.snapshots)
                    .map_err(|cause| Error::io(folder.snapshots.display(), &cause))?;
                file::replace(path, record::file_text(&current).as_bytes())?;
            }
            for orphan in &folder.orphans {
                std::fs::remove_file(orphan).map_err(|cause| Error::io(orphan.display(), &cause))?;
            }
        }
        report += &match (differs, update) {
            (false, _) => format!("{} unchanged\n", counted(total as u64, "snapshot")),
            (true, true) => {
                format!("wrote {wrong} of {}, and removed {orphans}\n", counted(total as u64, "snapshot"))
            }
            (true, false) => {
                format!("{wrong} of {total} changed or missing, and {orphans}; --update accepts this\n")
            }
        };
        Ok(Verdict {
            report: report.lines().map(|line| printable(line) + "\n").collect(),
            differs: differs && !update,
        })
    }
}

fn changed(query: &Path, path: &Path, stored: &str, current: &str) -> String {
    let diff = TextDiff::from_lines(stored, current);
    let diff = diff.unified_diff().header(&path.display().to_string(), "now").to_string();
    format!("changed: {}\n{diff}\n", query.display())
}
