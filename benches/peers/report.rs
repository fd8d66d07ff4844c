//! Writes the results as Markdown. A ratio is Tenon's time over a peer's, so less is better.

use std::collections::BTreeSet;

use crate::Comparison;
use crate::chart::Panel;
use crate::measure::{Cost, Entry, Outcome};
use crate::peer::Peer;
use crate::workload::{Group, MINIML};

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
        ("Geometric means of the time ratios", means(&rows)),
        ("Hello world", format!("CPU time of the whole process, in milliseconds: {}\n", cell(hello, milliseconds))),
        ("Not measured", problems(comparisons, hello)),
    ];
    let written = sections.iter().filter(|(_, body)| !body.is_empty());
    written.map(|(title, body)| format!("## {title}\n\n{body}")).collect::<Vec<_>>().join("\n")
}

/// Each program against the peers that its language should beat or match.
pub fn panels(comparisons: &[Comparison]) -> Vec<Panel> {
    let rows: Vec<Row> = comparisons.iter().flat_map(Row::all).collect();
    let is_control = |row: &Row| row.comparison.group == Group::Control || row.language == "affi";
    let panel = |title, peers: &[Peer], admit: &dyn Fn(&Row) -> bool| {
        let bar = |row: &Row| Some((row.comparison.name.clone(), row.ratio(peers)?));
        Panel { title, bars: rows.iter().filter(|row| admit(row)).filter_map(bar).collect() }
    };
    vec![
        panel("MiniML ÷ the faster of OCaml and Chez", &[Peer::Ocaml, Peer::Chez], &|row| {
            row.language == MINIML && !is_control(row)
        }),
        panel("L3 ÷ C", &[Peer::C], &|row| row.language == "l3"),
        panel("Flux ÷ C", &[Peer::C], &|row| row.language == "flux"),
        panel("Control and Affi ÷ OCaml", &[Peer::Ocaml], &is_control),
    ]
}

impl<'a> Row<'a> {
    fn all(comparison: &'a Comparison) -> impl Iterator<Item = Self> {
        comparison.tenon.iter().map(move |(language, entry)| Row { comparison, language, entry })
    }

    fn name(self) -> String {
        format!("{}/{}", self.comparison.name, self.language)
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
        let bound = 2.0 * self.peer(Peer::Ocaml)?.cost()?.megabytes + 16.0;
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

fn means(rows: &[Row]) -> String {
    use Peer::{C, Chez, Ocaml};
    let mut lines = Vec::new();
    let mut add = |title: &str, baselines: [&[Peer]; 2], admit: &dyn Fn(&Row) -> bool| {
        let rows: Vec<Row> = rows.iter().copied().filter(admit).collect();
        lines.extend(baselines.into_iter().filter_map(|peers| mean(title, &rows, peers)));
    };
    add("miniml: compute, gc and manual", [&[Ocaml], &[Ocaml, Chez]], &|row| {
        row.language == MINIML && matches!(row.comparison.group, Group::Compute | Group::Gc | Group::Manual)
    });
    let others: BTreeSet<&str> = rows.iter().map(|row| row.language).filter(|&language| language != MINIML).collect();
    for language in others {
        add(language, [&[C], &[Ocaml]], &|row| row.language == language && row.comparison.group < Group::Control);
    }
    add("control", [&[Ocaml], &[Chez]], &|row| row.comparison.group == Group::Control);
    add("miniml: other", [&[Ocaml], &[Ocaml, Chez]], &|row| {
        row.language == MINIML && row.comparison.group == Group::Other
    });
    table(["programs", "against", "ratio", "measured"].map(String::from).into(), lines)
}

/// A line for the rows that have a ratio to the fastest of `peers`. It says how many do, so that a gap shows.
fn mean(title: &str, rows: &[Row], peers: &[Peer]) -> Option<Vec<String>> {
    let logarithms: Vec<f64> = rows.iter().filter_map(|row| row.ratio(peers)).map(f64::ln).collect();
    let mean = (logarithms.iter().copied().reduce(|sum, next| sum + next)? / logarithms.len() as f64).exp();
    let against = match peers {
        [first, second] => format!("the faster of {first} and {second}"),
        _ => peers[0].to_string(),
    };
    Some(vec![title.into(), against, format!("{mean:.2}"), format!("{} of {}", logarithms.len(), rows.len())])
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
