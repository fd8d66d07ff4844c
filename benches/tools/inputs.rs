//! Seeded inputs for the example tools, of about a given size in bytes.

use std::io::{self, Write};

use fastrand::Rng;

const WORDS: [&str; 16] = [
    "index", "search", "users", "orders", "static", "images", "api", "v2", "login", "cart", "docs", "news", "café",
    "report", "items", "feed",
];

/// An access log in the combined format. About one line in 5,000 has a Latin-1 byte, and as many are cut short.
pub fn log(out: &mut impl Write, size: usize) -> io::Result<()> {
    let (mut random, mut written) = (Rng::with_seed(1), 0);
    while written < size {
        // The product of two numbers makes some paths far more common than others.
        let page = random.usize(..70) * random.usize(..70);
        let status = [200, 200, 200, 200, 200, 304, 404, 500][random.usize(..8)];
        let mut line = format!(
            "10.{}.{}.{} - - [02/Jan/2027:{:02}:{:02}:{:02} +0000] \"GET /{}/{page} HTTP/1.1\" {status} {} \"-\" \"curl/8.{}\"\n",
            random.u8(..),
            random.u8(..),
            random.u8(..),
            random.u8(..24),
            random.u8(..60),
            random.u8(..60),
            WORDS[page % WORDS.len()],
            if status == 304 { "-".into() } else { random.u32(..50_000).to_string() },
            random.u8(..10),
        )
        .into_bytes();
        let at = random.usize(..line.len() - 1);
        match random.u32(..5000) {
            0 if line[at].is_ascii_alphabetic() => line[at] = 0xe9,
            1 => drop(line.drain(at..line.len() - 1)),
            _ => {}
        }
        out.write_all(&line)?;
        written += line.len();
    }
    Ok(())
}

/// An array of records with strings, escapes, integers, floats, arrays and objects.
pub fn json(out: &mut impl Write, size: usize) -> io::Result<()> {
    let (mut random, mut written) = (Rng::with_seed(2), 0);
    while written < size {
        let mut word = || WORDS[random.usize(..WORDS.len())];
        let (name, tags) = (format!("{} \"{}\"\n", word(), word()), [word(), word(), word()]);
        let record = serde_json::json!({
            "id": random.u32(..),
            "name": name,
            "tags": tags,
            "active": random.bool(),
            "parent": null,
            "place": { "x": f64::from(random.u32(..400_000) | 1) / 16.0, "y": random.i16(..), "path": [[], {}] },
        });
        let text = format!("{}{record}", if written == 0 { "[" } else { "," });
        out.write_all(text.as_bytes())?;
        written += text.len();
    }
    out.write_all(b"]\n")
}
