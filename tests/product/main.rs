//! Tests of the `tenon` command and of the public API, in one binary since each costs a link.

mod api;
mod appending;
mod command_line;
mod example_tools;
mod guards;
mod library;
mod limits;
mod manual;
mod reports;
mod streams;
mod support;
mod system;
mod system_models;
mod testing;
mod unwrapping;
