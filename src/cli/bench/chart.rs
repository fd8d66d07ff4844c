//! The results as a bar chart in SVG.

use super::summary::{Row, Summary, Verdict, time};

const WIDTH: f64 = 800.0;
const MARGIN: f64 = 20.0;
/// Where the bars start, and the room for the longest.
const BARS_LEFT: f64 = 120.0;
const BARS_WIDTH: f64 = 440.0;
const BARS_TOP: f64 = 72.0;
const ROW_HEIGHT: f64 = 38.0;
const BAR_HEIGHT: f64 = 24.0;
/// The most characters of the title that fit.
const TITLE_LENGTH: usize = 72;

const INK: &str = "#1f2328";
const FAINT_INK: &str = "#59636e";

pub fn render(summary: &Summary) -> String {
    let bottom = BARS_TOP + ROW_HEIGHT * summary.variants.len() as f64;
    let longest = summary.variants.iter().map(|row| row.quartiles_ms[1]).fold(f64::MIN_POSITIVE, f64::max);
    let scale = BARS_WIDTH / longest;
    let (height, title) = (bottom + 56.0, summary.title());
    let shortened = match title.char_indices().nth(TITLE_LENGTH) {
        Some((end, _)) => format!("{}…", &title[..end]),
        None => title,
    };
    let legend =
        format!("Median time of {} runs; shorter is better. Whiskers span the middle half of the runs.", summary.runs);
    let parts = [
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif" font-size="13" role="img">"#
        ),
        format!("<title>{}</title>", escape(&summary.conclusion())),
        format!(r##"<rect width="{WIDTH}" height="{height}" fill="#ffffff"/>"##),
        text(MARGIN, 30.0, INK, r#"font-size="16" font-weight="bold""#, &shortened),
        text(MARGIN, 52.0, INK, "", &summary.conclusion()),
        axis(longest, scale, bottom),
        (0..).zip(&summary.variants).map(|(position, row)| bar(row, position, scale)).collect(),
        text(MARGIN, bottom + 42.0, FAINT_INK, r#"font-size="12""#, &legend),
        "</svg>\n".into(),
    ];
    parts.join("\n")
}

/// Grid lines at round times, with their labels.
fn axis(longest: f64, scale: f64, bottom: f64) -> String {
    let power = 10_f64.powf((longest / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power).into_iter().find(|step| longest / step < 6.0);
    let ticks = (0..6).map(|count| f64::from(count) * step.unwrap_or(longest)).filter(|&tick| tick <= longest);
    let drawn = ticks.map(|tick| {
        let (x, shown) = (BARS_LEFT + tick * scale, time(tick));
        let (number, unit) = shown.split_once(' ').expect("a time has a unit");
        let label = if tick == 0.0 { "0".into() } else { format!("{} {unit}", number.parse().unwrap_or(tick)) };
        line([x, BARS_TOP], [x, bottom], "#d8dee4")
            + &text(x, bottom + 16.0, FAINT_INK, r#"font-size="12" text-anchor="middle""#, &label)
    });
    drawn.collect()
}

fn bar(row: &Row, position: i32, scale: f64) -> String {
    let middle = BARS_TOP + ROW_HEIGHT * (f64::from(position) + 0.5);
    let colour = match row.verdict {
        Verdict::Baseline => "#4c8fd6",
        Verdict::Slower | Verdict::Faster => "#eb9a4b",
        _ => "#b1bac4",
    };
    let (top, width) = (middle - BAR_HEIGHT / 2.0, row.median_ms * scale);
    let [lower, upper] = row.quartiles_ms.map(|time| BARS_LEFT + time * scale);
    let figures = BARS_LEFT + BARS_WIDTH + 76.0;
    [
        text(BARS_LEFT - 10.0, middle + 4.5, INK, r#"text-anchor="end""#, &row.label()),
        format!(r#"<rect x="{BARS_LEFT}" y="{top}" width="{width:.1}" height="{BAR_HEIGHT}" fill="{colour}"/>"#),
        line([lower, middle], [upper, middle], INK),
        [lower, upper].map(|x| line([x, middle - 5.0], [x, middle + 5.0], INK)).concat(),
        text(figures, middle + 4.5, INK, r#"text-anchor="end" font-weight="bold""#, &time(row.median_ms)),
        text(figures + 12.0, middle + 4.5, INK, "", &row.comparison()),
    ]
    .join("\n")
}

fn line([x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) -> String {
    format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="{colour}"/>"#)
}

fn text(x: f64, y: f64, colour: &str, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}" {attributes}>{}</text>"#, escape(content))
}

/// XML has no way to write most control characters.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}
