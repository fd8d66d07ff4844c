//! Finds the workloads and reads their descriptions.

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::Result;

/// The language of the programs that nearly every workload has.
pub const MINIML: &str = "miniml";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Group {
    Compute,
    Gc,
    Manual,
    Affine,
    Control,
    /// Effect handlers, which OCaml has had since version 5.
    Effects,
    /// Whole applications.
    Apps,
    /// Loops that a C compiler vectorises.
    Kernels,
    /// Programs in other styles, which show whether gains on the rest carry over.
    Other,
}

pub struct Workload {
    pub name: String,
    pub group: Group,
    pub directory: PathBuf,
    pub input: String,
    pub output: String,
}

/// The workloads with one of `names` and in one of `groups`, by group. An empty list admits all.
pub fn select(names: &[String], groups: &[Group], small: bool) -> Result<Vec<Workload>> {
    let mut workloads = Vec::new();
    for directory in children(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads"))? {
        let file = directory.join("workload.toml");
        if file.exists() {
            workloads.push(read(directory, &file, small).map_err(|error| format!("{}: {error}", file.display()))?);
        }
    }
    let known: Vec<&str> = workloads.iter().map(|workload| workload.name.as_str()).collect();
    if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(format!("there is no workload `{unknown}`; there are {}", known.join(", ")).into());
    }
    workloads.retain(|workload| names.is_empty() || names.contains(&workload.name));
    workloads.retain(|workload| groups.is_empty() || groups.contains(&workload.group));
    workloads.sort_by_key(|workload| workload.group);
    if workloads.is_empty() { Err("none of these workloads is in these groups".into()) } else { Ok(workloads) }
}

fn read(directory: PathBuf, file: &Path, small: bool) -> Result<Workload> {
    let table: toml::Table = fs::read_to_string(file)?.parse()?;
    let text = |key: &str| table.get(key).and_then(toml::Value::as_str).ok_or(format!("`{key}` must be a string"));
    let (input, output) = if small { ("small", "small_output") } else { ("n", "output") };
    let input = table.get(input).and_then(toml::Value::as_integer).ok_or(format!("`{input}` must be an integer"))?;
    Ok(Workload {
        name: stem(&directory),
        group: Group::from_str(text("group")?, false)?,
        directory,
        input: input.to_string(),
        output: text(output)?.into(),
    })
}

impl Workload {
    /// Its Tenon programs by language, MiniML first.
    pub fn programs(&self) -> Result<Vec<(String, PathBuf)>> {
        let files = children(&self.directory)?.into_iter().filter(|file| file.extension() == Some("tn".as_ref()));
        let mut programs: Vec<_> = files.map(|file| (stem(&file), file)).collect();
        programs.sort_by_key(|(language, _)| language != MINIML);
        Ok(programs)
    }
}

fn children(directory: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(directory)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}
