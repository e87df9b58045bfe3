//! The build tools of HiGHS.

use crate::Result;
use crate::shell::Variables;
use crate::tools::Tools;

/// Installs what the `highs` feature needs, and returns the variables that its build reads.
pub(crate) fn prepare(_tools: &Tools) -> Result<Variables> {
    Ok(Vec::new())
}
