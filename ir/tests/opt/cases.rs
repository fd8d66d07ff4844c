//! Text in, text out. A file in `cases/PASS/` goes through that pass and `simplify`, or through the whole pipeline
//! if it is in `cases/all/`. The result is compared with the snapshot beside it.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};
use tenon_ir::opt::{self, Options};
use tenon_ir::text::{self, Positions};

pub fn trials() -> Vec<Trial> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/opt/cases");
    let files = entries(&root).flat_map(|folder| entries(&folder));
    let trial = |path: PathBuf| {
        let name = format!("{}::{}", stem(path.parent().unwrap()), stem(&path));
        Trial::test(name, move || check(&path))
    };
    files.filter(|path| path.extension().is_some_and(|extension| extension == "tir")).map(trial).collect()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

fn check(path: &Path) -> Result<(), Failed> {
    let folder = path.parent().unwrap();
    let pass = stem(folder);
    assert!(pass == "all" || opt::passes().any(|known| known == pass), "there is no pass `{pass}`");
    let skip: Vec<&str> =
        opt::passes().filter(|&other| pass != "all" && other != pass && other != "simplify").collect();
    let mut program = text::parse(&fs::read_to_string(path)?, stem(path)).map_err(|errors| errors[0].to_string())?;
    opt::optimise(
        &mut program,
        &Options { verify: true, skip: &skip, as_large: pass == "share", ..Options::default() },
    )?;
    insta::with_settings!({ snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(stem(path), text::print(&program, Positions::Omit));
    });
    Ok(())
}
