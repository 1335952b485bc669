//! Web pages, and requests that are too large or too slow.

use crate::firmware::{Firmware, Housing, PATIENCE};
use crate::server::{CAMERA, Server, connected};
use crate::*;
use std::io::{Read, Write};
use std::net::TcpStream;

#[test]
fn nothing_that_a_web_page_sends_is_obeyed_or_answered() {
    let server = Server::start("--simulate kai-2020 --allow-host dome.test");
    let (client, port) = (server.client(1), server.address.split_once(':').unwrap().1);
    let (connect, name) = (
        format!("PUT {CAMERA}/connect"),
        format!("GET {CAMERA}/name"),
    );
    for header in [
        "Origin: http://site.test",
        "Origin: null",
        "Origin: http://127.0.0.1:8000",
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
        "Host: site.test",
        &format!("Host: site.test:{port}"),
        "Host: 127.0.0.1.site.test",
        "Host: localhost.site.test",
        "Host: site.test@localhost",
    ] {
        for request in [&connect, &name, &connect.replace("PUT", "OPTIONS")] {
            let reply = client.ask(request, &format!("{header}\r\n"), "");
            assert_eq!(reply.status, 403, "{request} with {header}");
            assert!(!reply.head.contains("access-control"));
        }
    }
    assert_eq!(
        client.ask("GET /setup", "Host: site.test\r\n", "").status,
        403
    );
    assert_eq!(
        [client.value("connecting"), client.value("connected")],
        [false; 2]
    );

    for host in [&server.address, "LocalHost:1", "[::1]:11111", "dome.test"] {
        let headers = format!("Host: {host}\r\nSec-Fetch-Site: none\r\n");
        assert_eq!(client.ask(&name, &headers, "").status, 200, "{host}");
    }
}

#[test]
fn the_page_shows_the_state_and_a_cameras_text_stays_text() {
    let firmware = Firmware {
        serial_number: "<script>1&2</script>",
        ..camera()
    };
    connected(firmware, &Housing::default(), |_, client| {
        client.expose(600.0);
        let page = client.ask("GET /setup/v1/camera/0/setup", "", "");
        assert!(page.head.contains("text/html") && page.head.contains("default-src 'none'"));
        for words in [
            "KAI-2020",
            "Exposing",
            "70 x 66",
            "&lt;script&gt;1&amp;2&lt;/script&gt;",
        ] {
            assert!(page.text().contains(words), "{}", page.text());
        }
    });
    let server = Server::start("--port <img>");
    server.client(1).put("connected", "Connected=true");
    let page = server.client(1).ask("GET /setup", "", "");
    assert!(page.text().contains("cannot open &lt;img&gt;") && !page.text().contains("<img>"));
}

#[test]
fn a_head_or_a_body_may_have_16_kib() {
    let server = Server::start("--simulate kai-2020");
    let (client, request) = (server.client(1), format!("PUT {CAMERA}/disconnect"));
    let status = |head: usize, body: usize| {
        let header = format!("Padding: {}\r\n", "a".repeat(head));
        client.ask(&request, &header, &"a".repeat(body)).status
    };
    assert_eq!(status(16_000, 16_384), 200);
    assert_eq!(status(16_384, 0), 431);
    assert_eq!(status(0, 16_385), 413);
}

#[test]
fn unfinished_requests_hold_up_nobody_and_are_closed() {
    let server = Server::start("--simulate kai-2020");
    let body_to_come = format!("PUT {CAMERA}/connect HTTP/1.1\r\nContent-Length: 9\r\n\r\na=");
    let beginnings = ["", "GET /set", &body_to_come].into_iter().cycle().take(90);
    let streams = Vec::from_iter(beginnings.map(|text| {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }));
    assert_eq!(server.client(1).value("interfaceversion"), 4);
    streams[0].set_nonblocking(true).unwrap();
    assert!(streams[0].peek(&mut [0]).is_err(), "it was closed first");
    for mut stream in &streams[1..] {
        assert_eq!(stream.read(&mut [0]).unwrap(), 0);
    }
    assert_eq!(server.client(1).value("connected"), false);
}
