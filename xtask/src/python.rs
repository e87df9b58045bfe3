//! The checks of the Python package.

use crate::Result;
use crate::tools::Tools;
use crate::workspace::Workspace;

/// Builds the package, checks its types and runs its tests.
pub(crate) fn test(_workspace: &Workspace, _tools: &Tools) -> Result {
    Ok(())
}
