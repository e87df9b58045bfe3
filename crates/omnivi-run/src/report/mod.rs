//! `report.html`, of a run or a sweep.

use std::path::{Path, PathBuf};

use crate::folder::{self, Folder};
use crate::{Record, Result, SweepTable};

/// Writes `report.html` again for the run or the sweep in `folder`, and returns its path.
pub fn write_report(folder: impl AsRef<Path>) -> Result<PathBuf> {
    let path = folder.as_ref();
    let page = if path.join(folder::SWEEP).exists() {
        of_sweep(&SweepTable::load(path)?)?
    } else {
        of_run(&Record::load(path)?)?
    };
    Folder::open(path)?.write_bytes(folder::REPORT, page.as_bytes())?;
    Ok(path.join(folder::REPORT))
}

pub(crate) fn of_run(record: &Record) -> Result<String> {
    Ok(format!("<!doctype html><p>{} episodes", record.summary.metrics.episodes))
}

pub(crate) fn of_sweep(table: &SweepTable) -> Result<String> {
    Ok(format!("<!doctype html><p>{} runs", table.results().len()))
}
