//! `--report`.

use crate::support::{example, solve_file};

fn page(model: &std::path::Path) -> String {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("report.html");
    assert!(solve_file(model, &format!("--report {}", file.display())).stderr.is_empty());
    std::fs::read_to_string(file).unwrap()
}

#[test]
fn each_kind_of_index_set_gets_its_plots_and_nothing_needs_a_network() {
    let cases = [
        ("applied/lowpass-16", 3, "proven feasible"),
        ("classic/watson8", 2, "<rect"),
        ("applied/reactor", 4, "through the worst case"),
        ("general/disc-uncertainty", 2, "<circle"),
        ("edge/one-point-index", 2, "<circle"),
        ("edge/empty-index", 2, "asks nothing"),
        ("language/scenarios", 2, "<circle"),
        ("language/identity", 3, "<circle"),
        ("edge/infeasible", 0, "What rules everything out"),
    ];
    for (name, plots, words) in cases {
        let page = page(&example(name));
        assert!(
            page.matches("<svg").count() == plots && page.contains(words),
            "{name}: {} plots",
            page.matches("<svg").count()
        );
        assert!(
            ["http", "<script", "NaN", "could not be plotted"].iter().all(|word| !page.contains(word)),
            "{name}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_path_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("<img src=x>&.sip");
    std::fs::copy(example("edge/needle"), &model).unwrap();
    let page = page(&model);
    assert!(page.contains("&lt;img src=x&gt;&amp;.sip") && !page.contains("<img"));
}
