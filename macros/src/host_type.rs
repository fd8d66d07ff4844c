//! `#[derive(HostType)]`: the three ways in which an object is passed.
//!
//! They cannot be blanket implementations in `tenon`, where those for references would overlap that for values.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, parse_quote};

pub fn derive(mut input: DeriveInput) -> syn::Result<TokenStream> {
    crate::refuse_lifetimes(&input)?;
    for parameter in input.generics.type_params_mut() {
        parameter
            .bounds
            .extend::<[syn::TypeParamBound; 2]>([parse_quote!(::core::marker::Send), parse_quote!('static)]);
    }
    let (name, (generics, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    let (ty, private) = (quote!(#name #arguments), quote!(::tenon::__private));
    let references = [
        (quote!(), quote!(Lent), quote!(lend), quote!(get)),
        (quote!(mut), quote!(LentMutably), quote!(lend_mutably), quote!(get_mut)),
    ];
    let references = references.map(|(mutable, passing, lend, get)| {
        quote! {
            #[automatically_derived]
            unsafe impl #generics ::tenon::Parameter for &#mutable #ty #bounds {
                type Passed<'call> = &'call #mutable #ty;
                type Held<'call> = #private::Borrow<'call, #ty>;
                const IS_WORD: bool = true;
                const LENDS: bool = true;

                fn fits(matcher: &mut #private::Matcher, shape: #private::ShapeId) -> #private::Fit {
                    matcher.object::<#ty>(shape, #private::Passing::#passing)
                }

                fn pass(object: Self::Passed<'_>, wire: &mut #private::Wire) -> #private::Crossing<()> {
                    unsafe { wire.#lend(object) }
                }

                fn hold<'call>(wire: &mut #private::Wire<'call>) -> #private::Crossing<Self::Held<'call>> {
                    wire.borrow_object(#private::Passing::#passing)
                }

                fn offer<'call>(held: &'call mut Self::Held<'_>) -> Self::Passed<'call> {
                    held.#get()
                }
            }
        }
    });
    Ok(quote! {
        #[automatically_derived]
        impl #generics ::tenon::HostType for #ty #bounds {}

        #[automatically_derived]
        unsafe impl #generics ::tenon::Value for #ty #bounds {
            const IS_WORD: bool = true;

            fn fits(matcher: &mut #private::Matcher, shape: #private::ShapeId) -> #private::Fit {
                matcher.object::<Self>(shape, #private::Passing::Owned)
            }

            fn put(self, wire: &mut #private::Wire) -> #private::Crossing<()> {
                wire.put_object(self)
            }

            fn take(wire: &mut #private::Wire) -> #private::Crossing<Self> {
                wire.take_object()
            }
        }

        #(#references)*
    })
}
