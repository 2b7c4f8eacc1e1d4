//! Mangled model files give a model or an error, and never a panic.

use xtask::catalogue::entries;
use xtask::workspace::root;

use super::{cases, pick};

/// What the readers may stumble over.
const ODD: [&str; 11] = ["²", "(", "]", "..", "^-", "∀", "\u{0}", ",5", "'", "1e999", "\n"];
const ODD_IN_FORMULAS: [&str; 10] = ["[", "@", "1j", " or ", " if ", " else ", "inf", "{", "diff(", "[]"];
const ODD_IN_TABLES: [&str; 10] = [",", ";", "\t", "\"", "\r", "\n", "\u{feff}", "1e999", "-", "é"];

/// One of the files, with a few pieces of the others, or odd ones, in place of its own.
fn mangled(rng: &mut fastrand::Rng, files: &[Vec<u8>], odd: &[&str]) -> Vec<u8> {
    let mut bytes = files[rng.usize(..files.len())].clone();
    for _ in 0..rng.usize(1..4) {
        let (at, donor) = (rng.usize(..=bytes.len()), &files[rng.usize(..files.len())]);
        let (from, odd) = (rng.usize(..donor.len()), pick(rng, odd).as_bytes());
        let piece = if rng.bool() { &donor[from..(from + rng.usize(..12)).min(donor.len())] } else { odd };
        bytes.splice(at..(at + rng.usize(..4)).min(bytes.len()), piece.iter().copied());
    }
    bytes
}

fn is_refused(bytes: &[u8], options: &sip_parse::Options) -> bool {
    sip_parse::parse(bytes, options).inspect_err(|error| assert!(error.to_string().len() < 1500)).is_err()
}

fn models_in(folder: &str) -> Vec<Vec<u8>> {
    entries(&root().join(folder)).unwrap().iter().map(|entry| std::fs::read(&entry.path).unwrap()).collect()
}

#[test]
fn mangled_files_never_panic() {
    let mut files = models_in("tests/models");
    let minibex = std::fs::read(root().join("examples/minibex/fit.mbx")).unwrap();
    files.extend(std::iter::repeat_n(minibex, files.len()));
    let mut refused = 0;
    for (_, mut rng) in cases(6000) {
        refused += usize::from(is_refused(&mangled(&mut rng, &files, &ODD), &Default::default()));
    }
    assert!(refused > 2000);
}

#[test]
fn mangled_arrays_choices_and_index_sets_never_panic() {
    // Without their comments, in which a change would test nothing.
    let code = |file: Vec<u8>| -> Vec<u8> {
        let lines = file.split_inclusive(|byte| *byte == b'\n');
        lines.filter(|line| !line.starts_with(b"#")).flatten().copied().collect()
    };
    let files: Vec<_> = models_in("examples/models/language").into_iter().map(code).collect();
    let mut options = sip_parse::Options::default();
    options.operation_limit = Some(20_000);
    let mut outcomes = [0, 0];
    for (_, mut rng) in cases(3000) {
        outcomes[usize::from(is_refused(&mangled(&mut rng, &files, &ODD_IN_FORMULAS), &options))] += 1;
    }
    assert!(outcomes.iter().all(|count| *count > 20), "{outcomes:?}");
}

#[test]
fn mangled_tables_never_panic() {
    let tables = ["t,y\n0.5,1\n1.5,-2e3\n", "Doses\r\n\"T\";Y\r\n0,5;1\r\n;\r\n1,5;2\r\n", "1\t2\n3\t4\n"];
    let tables = tables.map(|table| table.as_bytes().to_vec());
    let mut outcomes = [0, 0];
    for (_, mut rng) in cases(3000) {
        let (table, mut options) =
            (mangled(&mut rng, &tables, &ODD_IN_TABLES), sip_parse::Options::default());
        options.data_files = Some(sip_parse::DataFiles::new(move |_| Ok(table.clone())));
        let names = pick(&mut rng, &["t, y", "y"]);
        let model = format!("data {names} from \"table.csv\"\nvar x in [0, 1]\nminimize x*sum(y)");
        outcomes[usize::from(is_refused(model.as_bytes(), &options))] += 1;
    }
    assert!(outcomes.iter().all(|count| *count > 20), "{outcomes:?}");
}
