//! The derive macros of Tenon's embedding API.
//!
//! This crate is an implementation detail of `tenon`, which documents them.

mod host_type;
mod value;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Converts a struct or an enum to and from the script's type with the same fields or constructors.
#[proc_macro_derive(Value)]
pub fn derive_value(input: TokenStream) -> TokenStream {
    value::derive(parse_macro_input!(input as DeriveInput)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Lets scripts hold a Rust value as an `extern type`.
#[proc_macro_derive(HostType)]
pub fn derive_host_type(input: TokenStream) -> TokenStream {
    host_type::derive(parse_macro_input!(input as DeriveInput)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Nothing that a script holds may borrow.
fn refuse_lifetimes(input: &DeriveInput) -> syn::Result<()> {
    let refuse = |lifetime| Err(syn::Error::new_spanned(lifetime, "a type that crosses to a script cannot borrow"));
    input.generics.lifetimes().next().map_or(Ok(()), refuse)
}
