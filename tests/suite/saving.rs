//! Files as people save them give the same result as the clean file.

use serde_json::Value;

use crate::support::solve_file;

const SIP: &str = "# Größe\nvar größe in [-5, 5]\nminimize größe^2 - 2*größe\nsubject to\n  größe >= 2*sin(pi*y) - 0.001 for all y in [0, 1]\n";
const MINIBEX: &str = "// Größe\n//!--universal=\"y\"\nvariables\n  x in [-5, 5];\n  y in [0, 1];\nminimize x^2 - 2*x;\nconstraints\n  x >= 2*sin(pi*y) - 0.001;\nend\n";

fn result(file_name: &str, bytes: &[u8]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file_name), bytes).unwrap();
    let mut result = solve_file(&folder.path().join(file_name), "").json();
    result["seconds"].take();
    result
}

fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
    };
    let mut files: Vec<Vec<u8>> = vec![
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
    ];
    files.push(
        encoding_rs::WINDOWS_1252
            .encode(&text.replace('*', "×").replace("^2", "²").replace(' ', "\u{a0}"))
            .0
            .into(),
    );
    let edits: [&[(&str, &str)]; 8] = [
        &[("\n", "\r\n")],
        &[("\n", "\r")],
        &[(" ", "\t")],
        &[
            ("var ", "VAR "),
            ("variables", "vArIaBlEs"),
            ("minimize", "Minimise"),
            ("sin", "SIN"),
            (" in ", " IN "),
            ("pi", "Pi"),
        ],
        &[("subject to", "s.t."), ("for all", "forall")],
        &[("0.001", "1E-3"), ("[-5, 5]", "[-5., .5e1]")],
        &[
            (">=", "≥"),
            (" - ", " − "),
            ("2*", "2·"),
            ("pi*", "π×"),
            (" in ", " ∈ "),
            (" for all", ", ∀"),
            ("^2", "²"),
        ],
        &[("\"y\"", "“y”"), ("\n", " \n\n")],
    ];
    files.extend(
        edits.map(|edits| {
            edits.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to)).into()
        }),
    );
    files.extend([format!("\u{feff}{text}").into(), text.trim_end().into()]);
    files
}

#[test]
fn every_variant_gives_the_same_result() {
    for (text, names) in [(SIP, ["a.sip", "A.SIP", "a.txt"]), (MINIBEX, ["a.mbx", "A.MBX", "a.Bch"])] {
        let clean = result(names[0], text.as_bytes());
        assert_eq!(clean["status"], "optimal");
        for (k, bytes) in variants(text).iter().enumerate() {
            assert_eq!(result(names[k % 3], bytes), clean, "{}", String::from_utf8_lossy(bytes));
        }
    }
}
