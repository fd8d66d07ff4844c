//! The examples that end each page of `--help`.

pub const TENON: &str = "\
Examples:
  tenon hello.tn                 run a program; this is short for `tenon run hello.tn`
  tenon check lib.tn             report its errors without running it
  tenon test                     run the tests in and below this folder
  tenon bench sort.tn 100000     measure what its types buy
  tenon explain moved            read about an error
  tenon help run                 see a command's options

A file is .tn, .rg, .stack, .lcvm or .tir, and `-` is standard input.

Exit status: 0 success, 1 the program was rejected, 2 wrong usage, 3 the program failed.";

pub const RUN: &str = "\
Examples:
  tenon run fib.tn 30                              give `main` its argument
  tenon run --stats --keep all tree.tn 20          see the cost without erasure
  tenon run --timeout 2s --max-memory 64M job.tn   set limits
  tenon run --max-pause 2ms --stats game.tn        shorten the collector's pauses
  echo 'fn main() -> int { 6 * 7 }' | tenon run -";

pub const TEST: &str = "\
Examples:
  tenon test                      every test in and below this folder
  tenon test parser.tn            those of one file
  tenon test . parses             those whose names contain `parses`
  tenon test --timeout 2s src     limit each test";

pub const REPL: &str = "\
Examples:
  tenon repl
  tenon repl tree.tn            start with the items of a file
  echo '6 * 7' | tenon repl     from a pipe there are no prompts";

pub const CHECK: &str = "\
Examples:
  tenon check main.tn lib.tn
  tenon check --message-format json main.tn";

pub const EMIT: &str = "\
Examples:
  tenon emit opt fib.tn
  tenon emit asm --keep bounds sort.tn    see the checks that flux removes";

pub const BENCH: &str = "\
Examples:
  tenon bench sort.tn 100000
  tenon bench --svg chart.svg words.tn < book.txt    every run gets the same input
  tenon bench --json --runs 30 tree.tn 18";

pub const FORMAT: &str = "\
Examples:
  tenon fmt main.tn
  tenon fmt --check .       check every .tn file in and below this folder
  tenon fmt - < main.tn     print the result instead";

pub const LSP: &str = "\
Examples:
  In Neovim:
    vim.filetype.add({ extension = { tn = 'tenon' } })
    vim.lsp.config('tenon', { cmd = { 'tenon', 'lsp' }, filetypes = { 'tenon' } })
    vim.lsp.enable('tenon')";

pub const EXPLAIN: &str = "\
Examples:
  tenon explain type-mismatch
  tenon explain OVERFLOW";

pub const COMPLETIONS: &str = "\
Examples:
  tenon completions bash > ~/.local/share/bash-completion/completions/tenon
  tenon completions zsh > ~/.zfunc/_tenon     with ~/.zfunc in $fpath
  tenon completions fish > ~/.config/fish/completions/tenon.fish";
