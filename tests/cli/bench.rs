//! `dlpaw bench`. Nothing here depends on how long a run takes.

use crate::{HALF, SPIN, folder};

#[test]
fn each_engine_is_timed_at_each_size() {
    let line = "bench a.paw sum n --over n=0,10,1_000 --engine both --runs 3 --json";
    let said = folder(HALF).dlpaw(line).json(0);
    let rows = said["results"].as_array().unwrap();
    let outline = rows.iter().map(|row| {
        let [engine, size, value] =
            ["engine", "size", "value"].map(|key| row[key].as_str().unwrap());
        format!("{engine} {size} {value} {}", row["runs"])
    });
    assert_eq!(
        outline.collect::<Vec<_>>().join(", "),
        "jit 0 0 3, interpreter 0 0 3, jit 10 55 3, interpreter 10 55 3, \
         jit 1000 500500 3, interpreter 1000 500500 3"
    );
    for row in rows {
        let times =
            ["min", "median", "max"].map(|key| row[format!("{key}_seconds")].as_f64().unwrap());
        assert!(times.is_sorted(), "{row}");
    }
    assert!(said["exponents"]["interpreter"].is_f64());
}

#[test]
fn a_size_that_is_stopped_keeps_the_other_rows() {
    let line = "bench a.paw spin n --over n=2,1000000 --timeout 300ms --json";
    let said = folder(SPIN).dlpaw(line).json(3);
    assert_eq!(said["results"][0]["runs"], 10);
    assert_eq!(
        said["results"][1]["stopped"],
        "the run reached its time limit"
    );
    assert!(said["exponents"]["jit"].is_null());
}

#[test]
#[cfg(unix)]
fn names_stay_text_in_csv_and_svg() {
    let name = "=1+2,\"<b>&\x01.paw";
    let files = folder("").with(name, HALF);
    let said = files.dlpaw(&format!(
        "bench {name} sum n --over n=1,9 --runs 1 --csv --plot p.svg"
    ));
    let row = said.success().lines().nth(1).unwrap();
    assert!(
        row.starts_with("\"'=1+2,\"\"<b>&\x01.paw\",\"sum n\",\"n\",1,jit,"),
        "{row}"
    );
    let plot = files.read("p.svg");
    assert!(
        plot.contains("=1+2,&quot;&lt;b&gt;&amp; .paw: sum n"),
        "{plot}"
    );
}
