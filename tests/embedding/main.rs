//! The embedding API, as a host program uses it. Nearly every test runs natively, in stress mode and interpreted.

mod callbacks;
mod collections;
mod declarations;
mod drops;
mod files;
mod functions;
mod grants;
mod handles;
mod held_resources;
mod interrupts;
mod languages;
mod limits;
mod numbers;
mod objects;
mod output;
mod resources;
mod support;
mod system;
mod values;
