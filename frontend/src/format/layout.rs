//! Decides where lines break, in linear time, in the manner of Oppen's "Prettyprinting".
//!
//! Text is a flat list of steps in nested groups. A group is *broken* if it does not fit on its line, together with
//! what follows it up to the next place where a line could end. Then all of its own breaks end lines.

/// The longest line, in characters.
const WIDTH: u64 = 120;
const INDENT: u64 = 4;
/// The width of whatever ends a line, so that no group around it fits.
const ENDLESS: u64 = 1 << 20;

/// The position of a [`Step`]. That of a `Begin` names its group.
pub type StepId = usize;

#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// Text without a line end.
    Text(&'a str),
    /// The further lines of a string or comment, from the first line end on.
    Verbatim(&'a str),
    /// A comment after which the line must end. It may overrun the width.
    Remark(&'a str),
    Space,
    /// A line end if the group is broken, and otherwise a space.
    Break,
    /// A line end if the group is broken, and otherwise nothing.
    TightBreak,
    /// A line end if what follows does not fit, and otherwise a space.
    Fill,
    /// A line end if the group that began there was broken, and otherwise a space.
    BreakLike(StepId),
    /// A line end, which breaks the groups around it.
    Line,
    /// Turns a line end just before it into an empty line.
    Paragraph,
    /// A comma if the group is broken.
    TrailingComma,
    /// Indents the lines up to the next `Dedent` or the group's end, if the group is broken.
    Indent,
    Dedent,
    Begin(Fit),
    End,
}

/// What must fit for a group to stay unbroken.
#[derive(Clone, Copy)]
pub enum Fit {
    /// All of it.
    Whole,
    /// As far as the first break after this step. A block there may then break by itself.
    Until(StepId),
    /// As `Until`, but it also breaks if all that follows this step then fits on one line, and otherwise would not.
    Hanging(StepId),
}

/// The text that `steps` lay out, ending in a line end unless it is empty.
pub fn render(steps: &[Step]) -> String {
    let mut printer =
        Printer { measures: Measures::new(steps), broken: vec![false; steps.len()], ..Printer::default() };
    for (id, &step) in steps.iter().enumerate() {
        printer.step(id, step);
    }
    if !printer.output.is_empty() {
        printer.output.push('\n');
    }
    printer.output
}

#[derive(Default)]
struct Measures {
    /// The width of all the steps before each.
    offsets: Vec<u64>,
    /// How many trailing commas there are before each.
    commas: Vec<u64>,
    /// The first step from each on at which a line could end.
    next_break: Vec<StepId>,
    /// For each `Begin`, its `End`.
    ends: Vec<StepId>,
}

impl Measures {
    fn new(steps: &[Step]) -> Self {
        let (mut offsets, mut commas) = (vec![0], vec![0]);
        let (mut ends, mut open) = (vec![0; steps.len()], Vec::new());
        for (id, step) in steps.iter().enumerate() {
            offsets.push(offsets[id] + step.width());
            commas.push(commas[id] + u64::from(matches!(step, Step::TrailingComma)));
            match step {
                Step::Begin(_) => open.push(id),
                Step::End => ends[open.pop().expect("a group has begun")] = id,
                _ => {}
            }
        }
        let mut next_break = vec![steps.len(); steps.len() + 1];
        for (id, step) in steps.iter().enumerate().rev() {
            next_break[id] = if step.may_end_line() { id } else { next_break[id + 1] };
        }
        Self { offsets, commas, next_break, ends }
    }

    /// The width from `start` to the first break from `past` on. A list that ends in between may add its comma.
    fn width(&self, start: StepId, past: StepId) -> u64 {
        let end = self.next_break[past];
        self.offsets[end] - self.offsets[start] + self.commas[end] - self.commas[past]
    }
}

impl Step<'_> {
    fn width(self) -> u64 {
        match self {
            Step::Text(text) => text.chars().count() as u64,
            Step::Space | Step::Break | Step::Fill | Step::BreakLike(_) => 1,
            Step::Verbatim(_) | Step::Remark(_) | Step::Line => ENDLESS,
            _ => 0,
        }
    }

    fn may_end_line(self) -> bool {
        matches!(self, Step::Break | Step::TightBreak | Step::Fill) || self.width() == ENDLESS
    }
}

/// The white space that is owed before the next text. The greater swallows the lesser.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    #[default]
    None,
    Space,
    /// A line end that only a comment asked for, so that the next line is a continuation.
    Continuation,
    Line,
    Paragraph,
}

#[derive(Default)]
struct Printer {
    measures: Measures,
    /// Whether the group that begins at each step is broken.
    broken: Vec<bool>,
    /// The open groups, each with the indentation around it.
    groups: Vec<(StepId, u64)>,
    indentation: u64,
    column: u64,
    gap: Gap,
    output: String,
}

impl Printer {
    fn step(&mut self, id: StepId, step: Step) {
        let broken = self.groups.last().is_none_or(|&(group, _)| self.broken[group]);
        match step {
            Step::Text(text) => self.write(text),
            Step::Verbatim(text) => {
                self.output.push_str(text);
                self.column = Step::Text(text.rsplit('\n').next().unwrap_or(text)).width();
            }
            Step::Remark(text) => {
                let starts_line = self.gap >= Gap::Line || self.output.is_empty();
                self.write(text);
                self.gap = if starts_line { Gap::Line } else { Gap::Continuation };
            }
            Step::Break | Step::TightBreak if broken => self.owe(Gap::Line),
            Step::BreakLike(group) if self.broken[group] => self.owe(Gap::Line),
            Step::Fill if self.gap > Gap::Space || self.column + self.measures.width(id, id + 1) >= WIDTH => {
                self.owe(Gap::Line);
            }
            Step::Space | Step::Break | Step::BreakLike(_) | Step::Fill => self.owe(Gap::Space),
            Step::Line => self.owe(Gap::Line),
            Step::Paragraph if self.gap == Gap::Line => self.owe(Gap::Paragraph),
            Step::TrailingComma if broken => self.write(","),
            Step::Indent if broken => self.indentation += INDENT,
            Step::Dedent if broken => self.indentation -= INDENT,
            Step::Begin(fit) => {
                self.broken[id] = !self.fits(id, fit);
                self.groups.push((id, self.indentation));
            }
            Step::End => self.indentation = self.groups.pop().expect("a group has begun").1,
            Step::TightBreak | Step::Paragraph | Step::TrailingComma | Step::Indent | Step::Dedent => {}
        }
    }

    fn fits(&self, group: StepId, fit: Fit) -> bool {
        let end = self.measures.ends[group];
        let fits_until = |past| self.next_column() + self.measures.width(group, past) <= WIDTH;
        match fit {
            Fit::Whole => fits_until(end),
            Fit::Until(step) => fits_until(step),
            Fit::Hanging(step) => {
                let fits_below = self.indentation + INDENT + self.measures.width(step, end) <= WIDTH;
                fits_until(end) || !fits_below && fits_until(step)
            }
        }
    }

    fn owe(&mut self, gap: Gap) {
        self.gap = self.gap.max(gap);
    }

    fn next_column(&self) -> u64 {
        match self.gap {
            Gap::None => self.column,
            Gap::Space => self.column + 1,
            Gap::Continuation => self.indentation + INDENT,
            Gap::Line | Gap::Paragraph => self.indentation,
        }
    }

    fn write(&mut self, text: &str) {
        let column = if self.output.is_empty() { 0 } else { self.next_column() };
        if self.gap > Gap::Space && !self.output.is_empty() {
            self.output.push_str(if self.gap == Gap::Paragraph { "\n\n" } else { "\n" });
            self.column = 0;
        }
        self.output.extend((self.column..column).map(|_| ' '));
        self.output.push_str(text);
        (self.column, self.gap) = (column + Step::Text(text).width(), Gap::None);
    }
}
