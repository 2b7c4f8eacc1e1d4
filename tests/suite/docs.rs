//! Runs the models and the commands in the docs. `src/lib.rs` runs their Rust.

use std::path::PathBuf;

use xtask::catalogue::entries;
use xtask::workspace::root;

use crate::support::{Ran, sip, solve_file};

fn pages() -> Vec<(PathBuf, String)> {
    let paths = root()
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([root().join("README.md")]);
    paths
        .filter(|path| path.extension().unwrap() == "md")
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks(language: &str) -> Vec<String> {
    let of_page = |text: &str| -> Vec<String> {
        text.split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.strip_prefix(&format!("{language}\n")))
            .map(String::from)
            .collect()
    };
    let blocks: Vec<String> = pages().iter().flat_map(|(_, text)| of_page(text)).collect();
    assert!(!blocks.is_empty(), "no {language} block");
    blocks
}

#[test]
fn every_model_solves_and_meets_its_expectation() {
    let folder = tempfile::tempdir().unwrap();
    for (extension, text) in ["sip", "mbx"]
        .into_iter()
        .flat_map(|language| blocks(language).into_iter().map(move |text| (language, text)))
    {
        let path = folder.path().join(format!("model.{extension}"));
        std::fs::write(&path, &text).unwrap();
        let flags = text.lines().find_map(|line| line.strip_prefix("# options:"));
        let result = solve_file(&path, flags.unwrap_or_default()).json();
        match entries(&path) {
            Ok(entries) => entries[0].check_solved(&result).unwrap_or_else(|error| panic!("{error}\n{text}")),
            Err(_) => assert!(result["status"] == "optimal" && !text.contains("# expect"), "{text}"),
        }
    }
}

/// Lines with figures may differ in their last digits between platforms, so only the words are compared.
#[test]
fn every_session_prints_what_is_shown() {
    let words = |text: &str| {
        text.split_whitespace()
            .filter(|word| !word.contains(|c: char| c.is_ascii_digit()))
            .collect::<Vec<_>>()
            .join(" ")
    };
    for block in blocks("console") {
        let (command, shown) = block.split_once('\n').unwrap();
        let (input, command) = command
            .strip_prefix("$ echo '")
            .and_then(|rest| rest.split_once("' | "))
            .unwrap_or(("", &command[2..]));
        let ran = Ran::of(sip().args(command.split(' ').skip(1)).current_dir(root()), input);
        assert_eq!(words(&(ran.stdout + &ran.stderr)), words(shown), "{command}");
    }
}

#[test]
fn the_plugin_template_is_the_grid_plugin() {
    assert!(
        blocks("rust").contains(&std::fs::read_to_string(root().join("plugins/grid/src/lib.rs")).unwrap())
    );
}

#[test]
fn links_lead_somewhere_and_every_flag_is_documented() {
    for (path, text) in pages() {
        for target in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(path.with_file_name(target).exists(), "{target} in {}", path.display());
        }
    }
    let page = std::fs::read_to_string(root().join("docs/command.md")).unwrap();
    let help = ["solve", "check"].map(|command| Ran::of(sip().args([command, "-h"]), "").stdout).concat();
    for flag in help.split([' ', ',', '.', '\n']).filter(|word| word.starts_with("--")) {
        assert!(page.contains(flag), "{flag}");
    }
}
