//! What each name stands for.

use std::cell::Cell;

use crate::lexer::Symbol;

/// Global names, and local ones that belong to one frame: a statement, or one call of a function.
pub(crate) struct Scope<M> {
    /// For each symbol, its meanings with their frames, innermost last. Frame 0 is global.
    meanings: Vec<Vec<(u32, M)>>,
    pub(crate) frame: u32,
    /// How often a local name has been read.
    pub(crate) local_reads: Cell<u64>,
}

impl<M: Clone> Scope<M> {
    pub(crate) fn new(symbols: usize) -> Self {
        Self { meanings: vec![Vec::new(); symbols], frame: 1, local_reads: Cell::new(0) }
    }

    pub(crate) fn get(&self, symbol: Symbol) -> Option<&M> {
        let stack = &self.meanings[symbol as usize];
        self.local_reads.update(|count| count + u64::from(self.is_local(symbol)));
        let visible =
            if self.is_local(symbol) { stack.last() } else { stack.first().filter(|(frame, _)| *frame == 0) };
        visible.map(|(_, meaning)| meaning)
    }

    pub(crate) fn is_local(&self, symbol: Symbol) -> bool {
        self.meanings[symbol as usize].last().is_some_and(|(frame, _)| *frame == self.frame)
    }

    pub(crate) fn set_global(&mut self, symbol: Symbol, meaning: M) {
        self.meanings[symbol as usize].push((0, meaning));
    }

    pub(crate) fn push(&mut self, symbol: Symbol, meaning: M) {
        self.meanings[symbol as usize].push((self.frame, meaning));
    }

    pub(crate) fn pop(&mut self, symbol: Symbol) {
        self.meanings[symbol as usize].pop();
    }

    pub(crate) fn visible(&self) -> impl Iterator<Item = Symbol> {
        (0..self.meanings.len() as Symbol).filter(|&symbol| self.get(symbol).is_some())
    }
}
