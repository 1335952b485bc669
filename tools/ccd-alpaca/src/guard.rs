//! Keeping out the web pages in the user's browser, which can reach loopback too.
//!
//! Only a PUT changes anything, and a browser sends one to another site only with that site's
//! consent, which this server never gives. The checks here do not rely on that.

use hyper::HeaderMap;
use hyper::header::{HOST, ORIGIN};
use hyper::http::uri::Authority;
use std::net::IpAddr;

/// A site can point its own name at this machine, and its pages then count as this server's own.
/// So the only names that are taken are `localhost` and those that the user has `allowed`.
pub(crate) fn check_host(headers: &HeaderMap, allowed: &[String]) -> Result<(), String> {
    let is_ours = |host: &str| {
        let mut names = allowed.iter().map(String::as_str).chain(["localhost"]);
        let address = host.trim_matches(['[', ']']).split('%').next();
        address.is_some_and(|address| address.parse::<IpAddr>().is_ok())
            || names.any(|name| name.eq_ignore_ascii_case(host))
    };
    for value in headers.get_all(HOST) {
        let authority = Authority::try_from(value.as_bytes());
        if !authority.is_ok_and(|it| is_ours(it.host()) && !it.as_str().contains('@')) {
            return Err(format!(
                "this server does not go by {value:?}; use its IP address, or start it with --allow-host NAME"
            ));
        }
    }
    Ok(())
}

/// A browser marks what a page asks for. An address that the user has typed has the site `none`.
pub(crate) fn check_sender(headers: &HeaderMap) -> Result<(), String> {
    let mut sites = headers.get_all("sec-fetch-site").iter();
    if headers.contains_key(ORIGIN) || sites.any(|site| site != "none") {
        return Err("a web page may not use this camera".into());
    }
    Ok(())
}
