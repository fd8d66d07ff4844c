//! Listings of generated code, for people to read.

use tenon_ir::Program;

use crate::translate::translate;
use crate::unit::{Routine, Symbol, Unit};
use crate::{Error, Options, Plan};

/// Cranelift's IR for each function, before Cranelift optimises it.
pub fn emit_clif(program: &Program, options: &Options) -> Result<String, Error> {
    let plan = Plan::new(program, *options)?;
    let mut text = String::new();
    for &unit in &plan.units.all {
        let translation = translate(&plan, unit);
        text += &format!("; {}\n", plan.name(unit));
        for (index, &symbol) in translation.symbols.iter().enumerate() {
            text += &format!(";   u1:{index} is {}\n", label(&plan, symbol));
        }
        text += &format!("{}\n", translation.function.display());
    }
    Ok(text)
}

/// The machine code of each function, with offsets from the function's start.
#[cfg(feature = "disassemble")]
pub fn emit_assembly(program: &Program, options: &Options) -> Result<String, Error> {
    let plan = Plan::new(program, *options)?;
    let pieces = crate::generate::generate_all(&plan)?;
    Ok(pieces.iter().map(|piece| format!("{}:\n{}\n", plan.name(piece.unit), disassemble(&plan, piece))).collect())
}

#[cfg(feature = "disassemble")]
fn disassemble(plan: &Plan, piece: &crate::generate::Piece) -> String {
    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};

    let mut formatter = IntelFormatter::new();
    let style = formatter.options_mut();
    style.set_hex_prefix("0x");
    style.set_hex_suffix("");
    style.set_uppercase_hex(false);
    style.set_space_after_operand_separator(true);
    style.set_branch_leading_zeros(false);
    style.set_show_branch_size(false);

    let mut relocations = piece.relocations.iter().peekable();
    let mut text = String::new();
    for instruction in Decoder::new(64, &piece.bytes, DecoderOptions::NONE) {
        let mut line = String::new();
        formatter.format(&instruction, &mut line);
        if let Some(relocation) = relocations.next_if(|relocation| (relocation.offset as u64) < instruction.next_ip()) {
            // The last operand is the distance that the linker has yet to fill in.
            line.truncate(line.rfind(' ').map_or(0, |space| space + 1));
            line += &label(plan, relocation.symbol);
        }
        text += &format!("{:>#7x}  {line}\n", instruction.ip());
    }
    text
}

fn label(plan: &Plan, symbol: Symbol) -> String {
    match symbol {
        Symbol::Unit(unit) => plan.name(unit),
        Symbol::Closure(function) => format!("static {}", plan.name(Unit::closure(function, 0))),
        Symbol::Runtime(Routine::Stub(stub)) => format!("runtime {stub:?}"),
        Symbol::Runtime(Routine::Rust(name)) => format!("runtime {name}"),
        Symbol::String(text) => format!("{:?}", plan.program.strings.text(text)),
    }
}
