//! Rows, and the numbers in their cells.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use super::{Flaw, shown};

pub(super) struct Row {
    /// Its line in the file, from 1.
    pub(super) number: usize,
    record: StringRecord,
}

pub(super) struct Cell<'r> {
    pub(super) row: &'r Row,
    pub(super) column: usize,
}

/// The rows that are not empty.
pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let row = move |record: StringRecord| {
        // The reader places a record before the empty lines that it skips.
        let (line, start) = record.position().map_or((0, 0), |place| (place.line(), place.byte()));
        let skipped = text.as_bytes()[start as usize..].iter().take_while(|byte| **byte == b'\n').count();
        Row { number: line as usize + skipped, record }
    };
    // Text in memory is valid UTF-8 and always readable, so no record fails.
    reader.into_records().flatten().map(row).filter(|row| row.width() > 0)
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}'))
}

impl Row {
    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(trimmed)
    }

    /// Up to its last cell that is not empty.
    pub(super) fn width(&self) -> usize {
        self.record.len() - self.record.iter().rev().take_while(|cell| trimmed(cell).is_empty()).count()
    }

    /// Whether some cell is a number, or fails to be one only by its marks.
    pub(super) fn has_number(&self) -> bool {
        self.cells().any(|cell| is_literal(&plain(cell).replace('.', "")))
    }

    pub(super) fn has_line_break(&self) -> bool {
        self.record.as_slice().trim_end().contains('\n')
    }

    /// The cells that spell `name`: exactly if there are any, and else in any letter case.
    pub(super) fn positions(&self, name: &str) -> Vec<usize> {
        let matching = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            self.cells().enumerate().filter(|(_, cell)| fits(cell)).map(|(position, _)| position).collect()
        };
        let lower = |text: &'_ str| text.chars().flat_map(char::to_lowercase).collect::<String>();
        let is_alike =
            |cell: &str| !cell.starts_with(|c: char| c.is_ascii_digit()) && lower(cell) == lower(name);
        Some(matching(&|cell| cell == name))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| matching(&is_alike))
    }
}

impl Cell<'_> {
    pub(super) fn text(&self) -> &str {
        self.row.record.get(self.column).map_or("", trimmed)
    }

    pub(super) fn flaw(&self, cause: &str, help: &'static str) -> Flaw {
        let content = if self.text().is_empty() { "the cell".into() } else { shown(self.text()) };
        Flaw(format!("row {}, column {}: {content} {cause}", self.row.number, self.column + 1), help)
    }

    /// Whether `mark` may set off thousands here, as in 1,234.
    fn may_group(&self, mark: char) -> bool {
        self.text().trim_start_matches(['+', '-', '−']).split_once(mark).is_some_and(|(head, tail)| {
            (1..=3).contains(&head.len())
                && !head.starts_with('0')
                && tail.len() == 3
                && tail.bytes().all(|byte| byte.is_ascii_digit())
        })
    }
}

fn plain(cell: &str) -> Cow<'_, str> {
    let is_plain = cell.bytes().all(|byte| byte.is_ascii() && byte != b',');
    if is_plain { cell.into() } else { cell.replace(',', ".").replace('−', "-").into() }
}

fn is_literal(text: &str) -> bool {
    !text.contains(['n', 'N']) && text.parse::<f64>().is_ok()
}

/// The cells' numbers. All of them have the same decimal mark, and the file has to show that it is one.
pub(super) fn numbers<T>(
    cells: &[Cell],
    delimiter: u8,
    is_one_column: bool,
    number: &impl Fn(&str) -> T,
) -> Result<Vec<T>, Flaw> {
    let read = |cell: &Cell| match plain(cell.text()) {
        text if text.is_empty() => Err(cell.flaw("is empty", "fill it in, or remove the row")),
        text if text.parse().is_ok_and(f64::is_finite) => Ok(number(&text)),
        text if !is_literal(&text) => {
            Err(cell.flaw("is not a number", "write it like -1234.5, without a unit or thousands separators"))
        }
        _ => Err(cell.flaw("is too large", "numbers reach up to about 1.8e308")),
    };
    let values = cells.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let with = |mark: char| cells.iter().filter(move |cell| cell.text().contains(mark));
    if let Some((_, comma)) = with('.').next().zip(with(',').next()) {
        return Err(comma.flaw(
            "has a comma, while other numbers have a point",
            "use one decimal mark, and no thousands separators",
        ));
    }
    // Semicolons go with decimal commas, so there it is the point that is in doubt.
    let unusual = if delimiter == b';' && !is_one_column { '.' } else { ',' };
    match with(unusual).next().filter(|_| with(unusual).all(|cell| cell.may_group(unusual))) {
        Some(cell) => Err(cell
            .flaw("can be read in two ways", "leave out a thousands separator, or add a 0 to the decimals")),
        None => Ok(values),
    }
}
