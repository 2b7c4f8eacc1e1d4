//! Reads tables of numbers, as spreadsheets save them.

mod cells;

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use cells::{Cell, Row, numbers, rows};

/// In the order in which they are tried: a comma may also be part of a number.
const DELIMITERS: [u8; 3] = [b'\t', b';', b','];
/// How much of a user's text a message shows.
const SHOWN: usize = 40;

type Open = dyn Fn(&str) -> Result<Vec<u8>, String> + Send + Sync + RefUnwindSafe;

/// Gives the contents of the files that a model's `data` statements name.
#[derive(Clone)]
pub struct DataFiles(pub(crate) Arc<Open>);

impl DataFiles {
    /// `open` gets the path as the model spells it, and has to refuse what that model may not read.
    pub fn new(
        open: impl Fn(&str) -> Result<Vec<u8>, String> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self(Arc::new(open))
    }
}

impl fmt::Debug for DataFiles {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("DataFiles").finish_non_exhaustive()
    }
}

/// The length of each axis, and the entries.
type Shaped<T> = (Vec<usize>, Vec<T>);

/// The cause, and what to do about it.
pub(crate) struct Flaw(pub(crate) String, pub(crate) &'static str);

/// For each name, an array's shape and what `number` makes of each decimal literal in it.
pub(crate) fn read<T>(
    text: &str,
    names: &[&str],
    number: impl Fn(&str) -> T,
) -> Result<Vec<Shaped<T>>, Flaw> {
    let lower = text.to_lowercase();
    let may_have_header =
        names.iter().all(|name| text.contains(name) || lower.contains(&name.to_lowercase()));
    for delimiter in DELIMITERS.into_iter().filter(|_| may_have_header) {
        if let Some(header) = header(text, delimiter, names) {
            return columns(text, delimiter, &header, names, &number);
        }
    }
    let last = text.lines().rfind(|line| line.contains(|c: char| c.is_ascii_digit())).unwrap_or_default();
    let last = if last.contains([';', ',']) && last.split('\t').count() <= 2 { last.trim() } else { last };
    let delimiter =
        DELIMITERS.into_iter().find(|delimiter| last.contains(char::from(*delimiter))).unwrap_or(b',');
    let all: Vec<Row> = rows(text, delimiter).collect();
    let start = all.iter().position(Row::has_number).unwrap_or(all.len());
    let (above, body) = all.split_at(start);
    let width = body.iter().map(Row::width).max().unwrap_or(0);
    // A title has one cell, and so it can be told from a header only above a wider table.
    let is_header = |row: &&Row| row.width() > 1 || width <= 1;
    match (above.last().filter(is_header), names) {
        (None, _) if body.is_empty() => Err(Flaw("it holds no numbers".into(), "check the file")),
        (None, [_]) => matrix(body, width, delimiter, &number).map(|matrix| vec![matrix]),
        (None, _) => Err(Flaw(
            "it has no header".into(),
            "name the columns in its first row, or read it whole: `data W from ...`",
        )),
        (Some(header), _) => {
            let missing = names.iter().find(|name| header.positions(name).is_empty()).unwrap_or(&names[0]);
            let known: Vec<String> = header.cells().take(10).map(shown).collect();
            Err(Flaw(
                format!("it has no column `{missing}`; row {} names {}", header.number, known.join(", ")),
                "use the header's names, or remove the header to read a matrix",
            ))
        }
    }
}

fn header(text: &str, delimiter: u8, names: &[&str]) -> Option<Row> {
    let has_all = |row: &Row| names.iter().all(|name| !row.positions(name).is_empty());
    rows(text, delimiter).find(has_all)
}

fn columns<T>(
    text: &str,
    delimiter: u8,
    header: &Row,
    names: &[&str],
    number: &impl Fn(&str) -> T,
) -> Result<Vec<Shaped<T>>, Flaw> {
    let body: Vec<Row> = rows(text, delimiter).filter(|row| row.number > header.number).collect();
    if body.is_empty() {
        return Err(Flaw("it has no rows below its header".into(), "check the file"));
    }
    // Under an empty heading a note may stand, but digits after a comma may be the rest of a number.
    let is_tail =
        |cell: &str| delimiter == b',' && !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
    let is_too_wide =
        |row: &&Row| row.width() > header.cells().count() || row.cells().skip(header.width()).any(is_tail);
    if let Some(row) = body.iter().find(is_too_wide) {
        let cause = format!("row {} has more cells than the header", row.number);
        return Err(Flaw(cause, "with decimal commas, separate the cells with semicolons"));
    }
    if let Some(row) = body.last().filter(|row| row.has_line_break() && text.matches('"').count() % 2 == 1) {
        return Err(Flaw(format!("a quote in row {} is never closed", row.number), "close it, or remove it"));
    }
    let mut cells = Vec::new();
    for name in names {
        let [column] = header.positions(name)[..] else {
            return Err(Flaw(format!("it has several columns `{name}`"), "rename all but one"));
        };
        cells.extend(body.iter().map(|row| Cell { row, column }));
    }
    let mut values = numbers(&cells, delimiter, header.width() == 1, number)?.into_iter();
    Ok(names.iter().map(|_| (vec![body.len()], values.by_ref().take(body.len()).collect())).collect())
}

fn matrix<T>(
    body: &[Row],
    width: usize,
    delimiter: u8,
    number: &impl Fn(&str) -> T,
) -> Result<Shaped<T>, Flaw> {
    let margin =
        body.iter().filter_map(|row| row.cells().position(|cell| !cell.is_empty())).min().unwrap_or(0);
    if let Some(row) = body.iter().find(|row| row.width() < width) {
        return Err(Cell { row, column: row.width() }.flaw("is empty", "give every row the same length"));
    }
    let cells: Vec<Cell> =
        body.iter().flat_map(|row| (margin..width).map(move |column| Cell { row, column })).collect();
    // Nobody writes the whole number 05, but it is the tail of 0,05.
    let is_tail = |cell: &&Cell| {
        let text = cell.text();
        cell.column > 0
            && text.len() > 1
            && text.starts_with('0')
            && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    if let Some(cell) = cells.iter().find(is_tail).filter(|_| delimiter == b',') {
        return Err(cell.flaw(
            "may follow a decimal comma",
            "write decimal points, or separate the cells with semicolons",
        ));
    }
    let shape = if body.len() == 1 || width - margin == 1 {
        vec![cells.len()]
    } else {
        vec![body.len(), width - margin]
    };
    Ok((shape, numbers(&cells, delimiter, false, number)?))
}

fn shown(text: &str) -> String {
    format!("`{}`", text.chars().take(SHOWN).collect::<String>())
}
