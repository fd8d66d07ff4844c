//! Writes the results as Markdown. A ratio is Tenon's time over a peer's, so less is better.

use crate::Comparison;
use crate::chart::Panel;
use crate::class::Class;
use crate::measure::{Cost, Entry, Outcome};
use crate::peer::Peer;

/// One Tenon program, beside the peers of its workload.
#[derive(Clone, Copy)]
struct Row<'a> {
    comparison: &'a Comparison,
    language: &'a str,
    entry: &'a Entry,
}

pub fn markdown(comparisons: &[Comparison], peers: &[Peer], hello: &Entry) -> String {
    let rows: Vec<Row> = comparisons.iter().flat_map(Row::all).collect();
    let sections = [
        ("CPU time in milliseconds, and Tenon's over each peer's", times(&rows, peers)),
        ("Peak memory in MB", memory(&rows, peers)),
        ("Time ratios by kind of program", summary(&rows)),
        ("Hello world", format!("CPU time of the whole process, in milliseconds: {}\n", cell(hello, milliseconds))),
        ("Not measured", problems(comparisons, hello)),
    ];
    let written = sections.iter().filter(|(_, body)| !body.is_empty());
    written.map(|(title, body)| format!("## {title}\n\n{body}")).collect::<Vec<_>>().join("\n")
}

/// Each program against the peers that it should beat or match.
pub fn panels(comparisons: &[Comparison]) -> Vec<Panel> {
    let rows: Vec<Row> = comparisons.iter().flat_map(Row::all).collect();
    let panel = |class: Class| {
        let bar = |row: &Row| Some((row.comparison.name.clone(), row.ratio(class.baseline().peers)?));
        let bars = rows.iter().filter(|row| row.class() == class).filter_map(bar).collect();
        Panel { title: format!("{} ÷ {}", class.title(), class.baseline().name), bars }
    };
    Class::ALL.map(panel).into()
}

impl<'a> Row<'a> {
    fn all(comparison: &'a Comparison) -> impl Iterator<Item = Self> {
        comparison.tenon.iter().map(move |(language, entry)| Row { comparison, language, entry })
    }

    fn name(self) -> String {
        format!("{}/{}", self.comparison.name, self.language)
    }

    fn class(self) -> Class {
        Class::of(self.language, self.comparison.group)
    }

    fn peer(self, wanted: Peer) -> Option<&'a Entry> {
        self.comparison.peers.iter().find(|(peer, _)| *peer == wanted).map(|(_, entry)| entry)
    }

    fn peer_cell(self, peer: Peer, show: fn(Cost) -> String) -> String {
        self.peer(peer).map(|entry| cell(entry, show)).unwrap_or_default()
    }

    /// The ratio to the fastest of `peers`, all of which must have been measured.
    fn ratio(self, peers: &[Peer]) -> Option<f64> {
        let faster = |least: f64, &peer| Some(least.min(self.peer(peer)?.cost()?.seconds));
        Some(self.entry.cost()?.seconds / peers.iter().try_fold(f64::INFINITY, faster)?)
    }

    fn memory_bound(self) -> Option<String> {
        let ocaml = self.peer(Peer::Ocaml).or(self.peer(Peer::Ocaml5))?;
        let bound = 2.0 * ocaml.cost()?.megabytes + 16.0;
        Some(format!("{} {bound:.1}", if self.entry.cost()?.megabytes <= bound { "within" } else { "**over**" }))
    }
}

fn milliseconds(cost: Cost) -> String {
    format!("{:.1}", cost.seconds * 1000.0)
}

fn megabytes(cost: Cost) -> String {
    format!("{:.1}", cost.megabytes)
}

fn cell(entry: &Entry, show: fn(Cost) -> String) -> String {
    match entry.outcome {
        Outcome::Measured(cost) => show(cost),
        Outcome::NotRun => String::new(),
        Outcome::Rejected(_) => "rejected".into(),
        Outcome::Wrong(_) => "**wrong**".into(),
    }
}

fn times(rows: &[Row], peers: &[Peer]) -> String {
    let mut header = vec!["program".into(), "Tenon".into()];
    header.extend(peers.iter().map(Peer::to_string).chain(peers.iter().map(|peer| format!("÷ {peer}"))));
    let line = |row: &Row| {
        let mut cells = vec![row.name(), cell(row.entry, milliseconds)];
        cells.extend(peers.iter().map(|&peer| row.peer_cell(peer, milliseconds)));
        cells.extend(peers.iter().map(|&peer| row.ratio(&[peer]).map_or(String::new(), |ratio| format!("{ratio:.2}"))));
        cells
    };
    table(header, rows.iter().map(line).collect())
}

fn memory(rows: &[Row], peers: &[Peer]) -> String {
    let mut header = vec!["program".into(), "Tenon".into()];
    header.extend(peers.iter().map(Peer::to_string).chain(["2 × OCaml + 16".into()]));
    let line = |row: &Row| {
        let mut cells = vec![row.name(), cell(row.entry, megabytes)];
        cells.extend(peers.iter().map(|&peer| row.peer_cell(peer, megabytes)));
        cells.push(row.memory_bound().unwrap_or_default());
        cells
    };
    table(header, rows.iter().map(line).collect())
}

fn summary(rows: &[Row]) -> String {
    let line = |title: &str, against: &str, classes: &[Class]| {
        let rows: Vec<Row> = rows.iter().copied().filter(|row| classes.contains(&row.class())).collect();
        Some([vec![title.into(), against.into()], statistics(&rows)?].concat())
    };
    let mut lines = Vec::new();
    for class in Class::ALL {
        lines.extend(line(class.title(), class.baseline().name, &[class]));
        if class == Class::Apps {
            lines.extend(line("MiniML: compute, gc, manual, apps", "as above", &[Class::General, Class::Apps]));
        }
    }
    table(["programs", "against", "geometric mean", "worst", "measured"].map(String::from).into(), lines)
}

/// The mean and the worst of the rows that have a ratio to their baseline, and how many do, so that a gap shows.
fn statistics(rows: &[Row]) -> Option<Vec<String>> {
    let ratio = |row: &Row| Some((row.ratio(row.class().baseline().peers)?, row.comparison.name.clone()));
    let ratios: Vec<(f64, String)> = rows.iter().filter_map(ratio).collect();
    let (worst, name) = ratios.iter().max_by(|left, right| left.0.total_cmp(&right.0))?;
    let mean = (ratios.iter().map(|(ratio, _)| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    Some(vec![format!("{mean:.2}"), format!("{worst:.2}, `{name}`"), format!("{} of {}", ratios.len(), rows.len())])
}

fn problems(comparisons: &[Comparison], hello: &Entry) -> String {
    let entries = comparisons.iter().flat_map(|comparison| {
        let peers = comparison.peers.iter().map(|(peer, entry)| (format!("{} in {peer}", comparison.name), entry));
        Row::all(comparison).map(|row| (row.name(), row.entry)).chain(peers)
    });
    let line = |(name, entry): (String, &Entry)| match &entry.outcome {
        Outcome::Rejected(reason) => Some(format!("- {name} is rejected: {reason}\n")),
        Outcome::Wrong(reason) => Some(format!("- {name} is **wrong**: {reason}\n")),
        Outcome::Measured(_) | Outcome::NotRun => None,
    };
    entries.chain([("hello world".into(), hello)]).filter_map(line).collect()
}

/// A table whose columns line up in a terminal too, the first to the left and the others to the right.
fn table(header: Vec<String>, lines: Vec<Vec<String>>) -> String {
    if lines.is_empty() {
        return String::new();
    }
    let width =
        |column: usize| lines.iter().chain([&header]).map(|line| line[column].chars().count()).fold(3, usize::max);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let mut rule: Vec<String> = widths.iter().map(|width| "-".repeat(width - 1) + ":").collect();
    rule[0] = "-".repeat(widths[0]);
    let write = |line: &Vec<String>| {
        let others: String =
            line.iter().zip(&widths).skip(1).map(|(cell, width)| format!(" {cell:>width$} |")).collect();
        format!("| {:<1$} |{others}\n", line[0], widths[0])
    };
    [&header, &rule].into_iter().chain(&lines).map(write).collect()
}
