//! Drops the line ends that do not end a statement.

use crate::lexer::{Class, Symbols, Token};

pub(super) fn join(mut tokens: Vec<Token>, symbols: &Symbols) -> Vec<Token> {
    let is_word = |token: Token, words: &[&str]| {
        words.iter().any(|word| symbols.get(token.symbol).eq_ignore_ascii_case(word))
    };
    let (mut kept, mut open_brackets) = (0_usize, 0_usize);
    for position in 0..tokens.len() {
        let token = tokens[position];
        let last = kept.checked_sub(1).map(|last| tokens[last]);
        if token.class == Class::Newline {
            let wants_more = |last: Token| match last.class {
                Class::Mark => !matches!(symbols.get(last.symbol), ")" | "]" | ";"),
                _ => last.class == Class::Newline || is_word(last, &["and", "where", "in"]),
            };
            if open_brackets > 0 || last.is_none_or(wants_more) {
                continue;
            }
        } else if token.class == Class::Name && last.is_some_and(|last| last.class == Class::Newline) {
            kept -= usize::from(is_word(token, &["for", "forall", "where", "and"]));
        }
        match symbols.get(token.symbol) {
            "(" | "[" => open_brackets += 1,
            ")" | "]" => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        tokens[kept] = token;
        kept += 1;
    }
    tokens.truncate(kept);
    tokens
}
