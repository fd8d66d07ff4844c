//! Draws ratios as an SVG bar chart.

const WIDTH: usize = 640;
const LINE: usize = 16;
/// Where the bars start, and the length of the longest.
const LEFT: f64 = 120.0;
const LONGEST: f64 = 470.0;
const FIGURE_WIDTH: f64 = 34.0;

/// Named ratios to the same peers.
pub struct Panel {
    pub title: String,
    pub bars: Vec<(String, f64)>,
}

pub fn svg(panels: &[Panel]) -> String {
    let largest = panels.iter().flat_map(|panel| &panel.bars).map(|(_, ratio)| *ratio).fold(1.0, f64::max);
    let unit = LONGEST / largest;
    let mut body =
        format!("<text x='10' y='{LINE}'>CPU time, compilation included. Left of the line, Tenon is faster.</text>\n");
    let mut y = LINE;
    for panel in panels.iter().filter(|panel| !panel.bars.is_empty()) {
        y += 2 * LINE;
        body += &format!("<text x='10' y='{y}' font-weight='bold'>{}</text>\n", panel.title);
        let height = panel.bars.len() * LINE;
        body += &format!("<path d='M{:.0} {}v{height}' stroke='#888'/>\n", LEFT + unit, y + 4);
        for (name, ratio) in &panel.bars {
            y += LINE;
            body += &bar(name, *ratio, unit, y);
        }
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n",
        y + LINE
    )
}

fn bar(name: &str, ratio: f64, unit: f64, y: usize) -> String {
    let (length, colour) = (ratio * unit, if ratio <= 1.0 { "#2b7bba" } else { "#e08a2e" });
    // A figure that would cross the line goes beyond it.
    let end = if length < unit && length + FIGURE_WIDTH > unit { unit } else { length };
    format!(
        "<text x='{}' y='{y}' text-anchor='end'>{name}</text>\
         <rect x='{LEFT}' y='{}' width='{length:.0}' height='11' fill='{colour}'/>\
         <text x='{:.0}' y='{y}'>{ratio:.2}</text>\n",
        LEFT - 6.0,
        y - 10,
        LEFT + end + 4.0,
    )
}
