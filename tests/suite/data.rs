//! Data files.

use crate::support::{Ran, sip, solve_file, solve_text};

const COLUMNS: &str = "data t, y from \"d.csv\"; minimize t @ y";

fn solve_with(model: &str, table: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("inner");
    std::fs::create_dir(&inner).unwrap();
    std::fs::write(folder.path().join("private.csv"), "1\n2\n").unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("../private.csv", inner.join("link.csv")).unwrap();
    std::fs::write(inner.join("d.csv"), table).unwrap();
    std::fs::write(inner.join("model.sip"), model).unwrap();
    solve_file(&inner.join("model.sip"), "")
}

#[test]
fn each_ordinary_form_gives_the_same_result() {
    let tables = [
        (COLUMNS, "t,y\n0.5,2\n3,-4\n"),
        (COLUMNS, "\u{feff}Doses\r\n\r\nY;note;T\r\n2;a, b;0,5\r\n;;\r\n-4;;3\r\n"),
        (COLUMNS, "\"t\"\t y \n\"0.5\"\t2\n3\t−4"),
        ("data W from \"d.csv\"; minimize W[1] @ W[2]", "0.5,3\n2,-4\n"),
    ];
    for (model, table) in tables {
        assert_eq!(solve_with(model, table).json()["upper_bound"], -11.0, "{table}");
    }
}

#[test]
fn a_doubtful_cell_or_another_folder_is_refused_with_the_cause() {
    let tables = [
        ("t,y\n1,2\n\n3,\n", "row 4, column 2: the cell is empty"),
        ("t,y\n1,NaN\n", "row 2, column 2: `NaN` is not a number"),
        ("t;y\n1.234;2\n", "two ways"),
        ("t,y\n0,5,2\n", "more cells"),
        ("t,y,,\n1,5,2,5\n", "more cells"),
        ("t,z\n1,2\n", "no column `y`"),
    ];
    tables.iter().for_each(|(table, cause)| solve_with(COLUMNS, table).assert_refused(2, cause));
    for path in ["../private.csv"].into_iter().chain(cfg!(unix).then_some("link.csv")) {
        solve_with(&format!("data v from {path:?}; minimize sum(v)"), "")
            .assert_refused(2, "outside the folder");
    }
}

#[test]
fn another_folder_can_be_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("d.csv"), "t,y\n0.5,2\n3,-4\n").unwrap();
    let ran = Ran::of(sip().args(["solve", "-", "--json", "--data-dir"]).arg(folder.path()), COLUMNS);
    assert_eq!(ran.json()["upper_bound"], -11.0);
    solve_text(COLUMNS, "").assert_refused(2, "--data-dir");
}
