//! Mangled model files give a model or an error, and never a panic.

use xtask::catalogue::entries;
use xtask::workspace::root;

use super::{cases, pick};

#[test]
fn mangled_files_never_panic() {
    let mut files: Vec<Vec<u8>> = entries(&root().join("tests/models"))
        .unwrap()
        .iter()
        .map(|e| std::fs::read(&e.path).unwrap())
        .collect();
    let minibex = std::fs::read(root().join("examples/minibex/fit.mbx")).unwrap();
    files.extend(std::iter::repeat_n(minibex, files.len()));
    let mut refused = 0;
    for (_, mut rng) in cases(6000) {
        let mut bytes = files[rng.usize(..files.len())].clone();
        for _ in 0..rng.usize(1..4) {
            let (at, donor) = (rng.usize(..=bytes.len()), &files[rng.usize(..files.len())]);
            let from = rng.usize(..donor.len());
            let odd = pick(&mut rng, &["²", "(", "]", "..", "^-", "∀", "\u{0}", ",5", "'", "1e999", "\n"])
                .as_bytes();
            let piece =
                if rng.bool() { &donor[from..(from + rng.usize(..12)).min(donor.len())] } else { odd };
            bytes.splice(at..(at + rng.usize(..4)).min(bytes.len()), piece.iter().copied());
        }
        if let Err(error) = sip_parse::parse(&bytes, &sip_parse::Options::default()) {
            assert!(error.to_string().len() < 1500);
            refused += 1;
        }
    }
    assert!(refused > 2000);
}
