//! What the project's commands and its tests have in common.

pub mod catalogue;
pub mod workspace;
