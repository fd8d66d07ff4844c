//! `#[derive(Value)]`: a struct crosses as its fields, and an enum as the position of its variant and then those.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Fields, parse_quote};

/// The bodies of the trait's methods.
struct Bodies {
    fits: TokenStream,
    put: TokenStream,
    take: TokenStream,
}

/// The code for the fields of a struct or of one variant.
struct Case {
    /// For each field its name, which may be empty, and a function that compares it with a shape.
    checks: Vec<TokenStream>,
    pattern: TokenStream,
    put: TokenStream,
    take: TokenStream,
}

pub fn derive(mut input: DeriveInput) -> syn::Result<TokenStream> {
    crate::refuse_lifetimes(&input)?;
    input.generics.type_params_mut().for_each(|parameter| parameter.bounds.push(parse_quote!(::tenon::Value)));
    let Bodies { fits, put, take } = match &input.data {
        Data::Struct(data) => for_struct(&data.fields),
        Data::Enum(data) => for_enum(data),
        Data::Union(data) => return Err(syn::Error::new_spanned(data.union_token, "a union cannot cross to a script")),
    };
    let (name, (generics, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    let (ty, private) = (quote!(#name #arguments), quote!(::tenon::__private));
    let predicates = bounds.iter().flat_map(|bounds| &bounds.predicates);
    Ok(quote! {
        #[automatically_derived]
        #[allow(unreachable_code, unused_variables)]
        unsafe impl #generics ::tenon::Value for #ty #bounds {
            fn fits(matcher: &mut #private::Matcher, shape: #private::ShapeId) -> #private::Fit {
                #fits
            }

            fn put(self, wire: &mut #private::Wire) -> #private::Crossing<()> {
                #put
                ::core::result::Result::Ok(())
            }

            fn take(wire: &mut #private::Wire) -> #private::Crossing<Self> {
                ::core::result::Result::Ok(#take)
            }
        }

        // The binder keeps the bound from being an error for a type that is not `Clone`.
        #[automatically_derived]
        unsafe impl #generics ::tenon::Parameter for &#ty where #(#predicates,)* for<'any> #ty: ::core::clone::Clone {
            type Passed<'call> = &'call #ty;
            type Held<'call> = #ty;

            fn fits(matcher: &mut #private::Matcher, shape: #private::ShapeId) -> #private::Fit {
                <#ty as ::tenon::Value>::fits(matcher, shape)
            }

            fn pass(value: Self::Passed<'_>, wire: &mut #private::Wire) -> #private::Crossing<()> {
                ::tenon::Value::put(<#ty as ::core::clone::Clone>::clone(value), wire)
            }

            fn hold<'call>(wire: &mut #private::Wire<'call>) -> #private::Crossing<Self::Held<'call>> {
                ::tenon::Value::take(wire)
            }

            fn offer<'call>(held: &'call mut Self::Held<'_>) -> Self::Passed<'call> {
                held
            }
        }
    })
}

fn for_struct(fields: &Fields) -> Bodies {
    let Case { checks, pattern, put, take } = case(quote!(Self), fields);
    Bodies {
        fits: quote!(matcher.structure::<Self>(shape, &[#(#checks),*])),
        put: quote!(let #pattern = self; #put),
        take,
    }
}

fn for_enum(data: &syn::DataEnum) -> Bodies {
    let (mut checks, mut puts, mut takes) = (Vec::new(), Vec::new(), Vec::new());
    for (position, variant) in (0u64..).zip(&data.variants) {
        let (name, text) = (&variant.ident, variant.ident.unraw().to_string());
        let Case { checks: fields, pattern, put, take } = case(quote!(Self::#name), &variant.fields);
        checks.push(quote!((#text, &[#(#fields),*])));
        puts.push(quote!(#pattern => { wire.put_word(#position); #put }));
        takes.push(quote!(#position => #take,));
    }
    Bodies {
        fits: quote!(matcher.enumeration::<Self>(shape, &[#(#checks),*])),
        put: quote!(match self { #(#puts)* }),
        take: quote!(match wire.take_word() { #(#takes)* _ => ::core::unreachable!("the constructors were compared") }),
    }
}

fn case(path: TokenStream, fields: &Fields) -> Case {
    let members: Vec<_> = fields.members().collect();
    let locals: Vec<_> = (0..members.len()).map(|position| format_ident!("field_{position}")).collect();
    let check = |syn::Field { ident, ty, .. }: &syn::Field| {
        let name = ident.as_ref().map(|name| name.unraw().to_string()).unwrap_or_default();
        quote_spanned!(ty.span()=> (#name, <#ty as ::tenon::Value>::fits))
    };
    Case {
        checks: fields.iter().map(check).collect(),
        pattern: quote!(#path { #(#members: #locals),* }),
        put: quote!(#(::tenon::Value::put(#locals, wire)?;)*),
        take: quote!(#path { #(#members: ::tenon::Value::take(wire)?),* }),
    }
}
