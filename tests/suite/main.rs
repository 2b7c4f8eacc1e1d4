//! Tests that cross crates.

mod builder;
mod check;
mod command;
mod docs;
mod endings;
mod models;
mod oracles;
mod plugins;
mod random;
mod support;
