//! Machine code as text.
//!
//! Cranelift puts data among the code: a jump table right after its indirect jump, and constants at the end. Code
//! refers to both by their distance before they come, so one pass can tell them apart.

use std::collections::BTreeSet;
use std::fmt::Write;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter, Mnemonic};

use crate::Plan;
use crate::generate::Piece;
use crate::listing::label;

/// A line for each instruction, entry of a jump table and word of a constant.
pub fn disassemble(plan: &Plan, piece: &Piece) -> String {
    let (bytes, mut formatter) = (&piece.bytes, formatter());
    let mut code: BTreeSet<usize> = piece.block_starts.iter().map(|&start| start as usize).collect();
    let mut data: BTreeSet<usize> = piece.data_starts.iter().copied().collect();
    let (mut text, mut offset, mut table) = (String::new(), 0, None);
    let mut relocations = piece.relocations.iter().peekable();
    while offset < bytes.len() {
        let next = |starts: &BTreeSet<usize>| starts.range(offset + 1..).next().copied().unwrap_or(bytes.len());
        let run = &bytes[offset..next(&code).min(next(&data))];
        let is_datum = data.contains(&offset) && !code.contains(&offset);
        // Zeros align what follows.
        if is_datum || run.iter().all(|&byte| byte == 0) {
            let list = if table == Some(offset) { list_table } else { list_constant };
            list(&mut text, offset, run);
            offset += run.len();
            continue;
        }
        let instruction = Decoder::with_ip(64, &bytes[offset..], offset as u64, DecoderOptions::NONE).decode();
        let mut line = String::new();
        formatter.format(&instruction, &mut line);
        if let Some(relocation) = relocations.next_if(|relocation| (relocation.offset as u64) < instruction.next_ip()) {
            // The last operand is the distance that the linker has yet to fill in.
            line.truncate(line.rfind(' ').map_or(0, |space| space + 1));
            line += &label(plan, relocation.symbol);
        } else if instruction.is_ip_rel_memory_operand() {
            let address = instruction.ip_rel_memory_address() as usize;
            data.insert(address);
            // A constant is loaded, but a table is indexed.
            table = (instruction.mnemonic() == Mnemonic::Lea).then_some(address);
        } else {
            code.insert(instruction.near_branch_target() as usize);
        }
        _ = writeln!(text, "{offset:>#7x}  {line}");
        offset += instruction.len();
    }
    text
}

/// Each entry is the distance from the table to a block.
fn list_table(text: &mut String, start: usize, bytes: &[u8]) {
    for (index, &entry) in bytes.as_chunks().0.iter().enumerate() {
        let target = start as i64 + i64::from(i32::from_le_bytes(entry));
        _ = writeln!(text, "{:>#7x}  dd {target:#x} - {start:#x}", start + 4 * index);
    }
}

fn list_constant(text: &mut String, start: usize, bytes: &[u8]) {
    for (index, word) in bytes.chunks(8).enumerate() {
        let bytes: Vec<String> = word.iter().map(|byte| format!("{byte:#04x}")).collect();
        _ = writeln!(text, "{:>#7x}  db {}", start + 8 * index, bytes.join(", "));
    }
}

fn formatter() -> IntelFormatter {
    let mut formatter = IntelFormatter::new();
    let style = formatter.options_mut();
    style.set_hex_prefix("0x");
    style.set_hex_suffix("");
    style.set_uppercase_hex(false);
    style.set_space_after_operand_separator(true);
    style.set_branch_leading_zeros(false);
    style.set_show_branch_size(false);
    formatter
}
