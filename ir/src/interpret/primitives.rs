//! The meaning of each [`Primitive`].

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::heap::{Datum, Object};
use super::machine::Machine;
use super::stop::{Step, Trap};
use super::{State, World};
use crate::{FailureCode, Primitive, Value};

impl Machine<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, arguments: &[Value]) -> Step<Datum> {
        use Primitive::*;
        let text = |index: usize| self.text(self.get(arguments[index]));
        let int = |index: usize| self.get(arguments[index]).int();
        let float = |index: usize| self.get(arguments[index]).float();
        Ok(match primitive {
            StringEqual => Datum::Bool(text(0) == text(1)),
            StringCompare => (text(0).cmp(text(1)) as i64).into(),
            StringHash => FxBuildHasher.hash_one(text(0)).cast_signed().into(),
            StringFind => find(text(0), text(1), int(2)).map_or(-1, |offset| offset as i64).into(),
            StringQuote | StringLowercase | StringUppercase => self.convert(primitive, self.get(arguments[0]))?,
            IsFloat => Datum::Bool(text(0).parse::<f64>().is_ok()),
            ParseFloat => text(0).parse().unwrap_or(f64::NAN).into(),
            ShowInt => self.string(int(0).to_string()),
            ShowUnsigned => self.string(int(0).cast_unsigned().to_string()),
            ShowSingle => self.string(format!("{:?}", float(0) as f32)),
            ParseSingle => f64::from(text(0).parse().unwrap_or(f32::NAN)).into(),
            ShowFloat => self.string(format!("{:?}", float(0))),
            ShowExponent => {
                let text = match usize::try_from(int(1).min(i64::from(u16::MAX) - 1)) {
                    Ok(digits) => format!("{:.digits$e}", float(0)),
                    Err(_) => format!("{:e}", float(0)),
                };
                self.string(if self.get(arguments[2]).bool() { text.replace('e', "E") } else { text })
            }
            ShowFixed => self.string(format!("{:.*}", int(1).clamp(0, u16::MAX.into()) as usize, float(0))),

            FloatRemainder => (float(0) % float(1)).into(),
            Power => float(0).powf(float(1)).into(),
            ArcTangent2 => float(0).atan2(float(1)).into(),
            Sine => float(0).sin().into(),
            Cosine => float(0).cos().into(),
            Tangent => float(0).tan().into(),
            ArcSine => float(0).asin().into(),
            ArcCosine => float(0).acos().into(),
            Exponential => float(0).exp().into(),
            Logarithm => float(0).ln().into(),
            Logarithm2 => float(0).log2().into(),
            Logarithm10 => float(0).log10().into(),
            Round => float(0).round().into(),

            Print | PrintError => {
                let ([text], world) = self.with_world([arguments[0]]);
                if primitive == Print { world.print(text) } else { world.print_error(text) }.map_err(host_failure)?;
                Datum::UNIT
            }
            ReadLine => {
                let line = self.state.world.read_line().map_err(host_failure)?;
                self.attempt(line.ok_or_else(String::new))
            }
            ReadAll => {
                let input = self.state.world.read_all().map_err(host_failure)?;
                self.string(input)
            }
            ReadFile => {
                let ([path], world) = self.with_world([arguments[0]]);
                let outcome = world.read_file(path);
                self.attempt(outcome)
            }
            WriteFile => {
                let ([path, contents], world) = self.with_world([arguments[0], arguments[1]]);
                let outcome = world.write_file(path, contents);
                self.attempt(outcome.map(|()| String::new()))
            }
            ArgumentCount => (self.state.world.arguments().len() as i64).into(),
            Argument => {
                let index = usize::try_from(int(0)).ok();
                let argument = index.and_then(|index| self.state.world.arguments().get(index).cloned());
                self.string(argument.unwrap_or_default())
            }
            Clock => self.state.world.clock().into(),
        })
    }

    /// The texts of some strings, lent beside the world so that they need no copy.
    fn with_world<const N: usize>(&mut self, strings: [Value; N]) -> ([&str; N], &mut dyn World) {
        let strings = strings.map(|string| self.get(string));
        let State { heap, world, .. } = &mut *self.state;
        (strings.map(|string| heap.text(self.program, string)), &mut **world)
    }

    fn string(&mut self, text: String) -> Datum {
        self.state.heap.string(text)
    }

    fn attempt(&mut self, outcome: Result<String, String>) -> Datum {
        let succeeded = Datum::Bool(outcome.is_ok());
        let (Ok(text) | Err(text)) = outcome;
        let fields = [succeeded, self.string(text)].into();
        self.state.heap.allocate(Object::Record { variant: 0, fields })
    }
}

fn host_failure(message: String) -> Trap {
    Trap::failure(FailureCode::Host, message)
}

fn find(text: &str, pattern: &str, from: i64) -> Option<usize> {
    let from = usize::try_from(from).ok().filter(|&from| from <= text.len())?;
    // Only the empty pattern can be found inside a character.
    let start = text.ceil_char_boundary(from);
    if pattern.is_empty() { Some(from) } else { Some(start + text[start..].find(pattern)?) }
}
