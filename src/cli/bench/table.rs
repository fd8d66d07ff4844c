//! The results as text.

use super::summary::{Row, Summary, time};

const HEADINGS: [&str; 9] =
    ["variant", "time", "spread", "ratio", "collected heap", "manual cells", "code size", "checks", "erased"];
/// The columns of words. Numbers are aligned to the right.
const LEFT_ALIGNED: [&str; 2] = ["variant", "ratio"];

pub fn render(summary: &Summary) -> String {
    let rows: Vec<_> = [HEADINGS.map(String::from)].into_iter().chain(summary.variants.iter().map(cells)).collect();
    let runs = if summary.runs == 1 { "1 run".into() } else { format!("{} runs", summary.runs) };
    let mut text = format!("{}: {runs} of each variant, interleaved. The outputs agree.\n\n", summary.title());
    for row in &rows {
        let padded = row.iter().enumerate().map(|(column, cell)| {
            let width = rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
            if LEFT_ALIGNED.contains(&HEADINGS[column]) { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        text += padded.collect::<Vec<_>>().join("  ").trim_end();
        text += "\n";
    }
    text += &format!("\n{}\n", summary.conclusion());
    if summary.variants.len() > 2 && !summary.unchanged.is_empty() {
        text += &format!("Keeping {} changes no code.\n", summary.unchanged.join(" or "));
    }
    if summary.variants[0].median_ms < 1.0 {
        text += "A run takes under a millisecond, so give the program more work for times that mean something.\n";
    }
    text
}

fn cells(row: &Row) -> [String; 9] {
    let [lower, upper] = row.quartiles_ms;
    [
        row.label(),
        time(row.median_ms),
        format!("±{:.1}%", 50.0 * (upper - lower) / row.median_ms),
        row.comparison(),
        size(row.gc_allocated_bytes),
        row.manual_allocs.to_string(),
        format!("{} B", row.code_bytes),
        row.checks.to_string(),
        if row.name == "erased" { String::new() } else { row.checks_erased.to_string() },
    ]
}

fn size(bytes: u64) -> String {
    match (bytes.checked_ilog2().unwrap_or(0) / 10).min(4) {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}",
            bytes as f64 / 1024_f64.powi(power as i32),
            ["KiB", "MiB", "GiB", "TiB"][power as usize - 1]
        ),
    }
}
