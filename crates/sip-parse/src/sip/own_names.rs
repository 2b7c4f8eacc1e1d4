//! Which of the words that are not reserved a file uses for things of its own.

use rustc_hash::FxHashSet;

use crate::builtin::is_unreserved;
use crate::lexer::{Symbol, Symbols, Token};

/// A word is the file's own if it follows `def`, or stands anywhere but in a call or as a label. That
/// covers every kind of declaration.
pub(super) fn own_names(tokens: &[Token], symbols: &Symbols) -> FxHashSet<Symbol> {
    let is_candidate: Vec<bool> =
        (0..symbols.len() as Symbol).map(|symbol| is_unreserved(symbols.get(symbol))).collect();
    let is_own = |[before, word, after]: &&[Token; 3]| {
        is_candidate[word.symbol as usize]
            && (symbols.get(before.symbol).eq_ignore_ascii_case("def")
                || !matches!(symbols.get(after.symbol), "(" | ":"))
    };
    tokens.array_windows().filter(is_own).map(|[_, word, _]| word.symbol).collect()
}
