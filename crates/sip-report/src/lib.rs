//! Results for people: the summary, the table of iterations and the web page. Everything is returned
//! as text, and nothing is printed.
//!
//! This crate is the engine's own, shared by its front ends. It promises no stable interface.

mod number;
mod page;
mod paint;
mod summary;
mod table;

pub use page::page;
pub use paint::Paint;
pub use summary::{check_summary, summary};
pub use table::{Table, progress};
