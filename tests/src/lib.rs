//! Runs the Rust code in the docs. The other tests are in `suite`.

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;
