//! Telling clients that look for Alpaca servers which port this one has.

use socket2::{Domain, Socket, Type};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Duration;
use std::{io, thread};

pub(crate) const PORT: u16 = 32227;
const QUESTION: &[u8] = b"alpacadiscovery1";
const LOOPBACK_BROADCAST: Ipv4Addr = Ipv4Addr::new(127, 255, 255, 255);
const IPV6_GROUP: Ipv6Addr = Ipv6Addr::new(0xff12, 0, 0, 0, 0, 0, 0xa1, 0x9aca);
const RETRY: Duration = Duration::from_millis(100);

/// Answers for the HTTP server at `server`, on other threads, until the program ends.
pub(crate) fn serve(server: SocketAddr) -> io::Result<()> {
    for address in addresses(server.ip()) {
        let socket = bind(address)?;
        if let SocketAddr::V6(server) = server
            && address == Ipv6Addr::UNSPECIFIED
        {
            socket.join_multicast_v6(&IPV6_GROUP, server.scope_id())?;
        }
        thread::spawn(move || {
            loop {
                if answer(&socket, server).is_err() {
                    thread::sleep(RETRY);
                }
            }
        });
    }
    Ok(())
}

/// Where to listen. A socket with one interface's own address may miss that interface's broadcasts.
fn addresses(server: IpAddr) -> Vec<IpAddr> {
    let (any_v4, any_v6) = (Ipv4Addr::UNSPECIFIED.into(), Ipv6Addr::UNSPECIFIED.into());
    match server {
        IpAddr::V4(_) if server.is_loopback() && cfg!(target_os = "linux") => {
            vec![server, LOOPBACK_BROADCAST.into()]
        }
        _ if server.is_loopback() => vec![server],
        IpAddr::V4(_) => vec![any_v4],
        IpAddr::V6(_) if server.is_unspecified() => vec![any_v4, any_v6],
        IpAddr::V6(_) => vec![any_v6],
    }
}

/// Every Alpaca server on a machine shares the port.
fn bind(address: IpAddr) -> io::Result<UdpSocket> {
    let address = SocketAddr::new(address, PORT);
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    #[cfg(target_os = "macos")]
    socket.set_reuse_port(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.bind(&address.into())?;
    Ok(socket.into())
}

fn answer(socket: &UdpSocket, server: SocketAddr) -> io::Result<()> {
    // The question may be followed by reserved bytes, up to this length.
    let mut message = [0; 64];
    let (length, client) = socket.recv_from(&mut message)?;
    if !message[..length].starts_with(QUESTION) {
        return Ok(());
    }
    let reply = format!("{{\"AlpacaPort\":{}}}", server.port());
    if server.ip().is_unspecified() {
        socket.send_to(reply.as_bytes(), client)?;
    } else if server.ip().is_loopback() || address_towards(client)? == server.ip() {
        // The client takes the reply's source for the server's address.
        let mut source = server;
        source.set_port(0);
        UdpSocket::bind(source)?.send_to(reply.as_bytes(), client)?;
    }
    Ok(())
}

/// This machine's address on the network of `client`. Finding it sends nothing.
fn address_towards(client: SocketAddr) -> io::Result<IpAddr> {
    let socket = Socket::new(Domain::for_address(client), Type::DGRAM, None)?;
    socket.connect(&client.into())?;
    Ok(UdpSocket::from(socket).local_addr()?.ip())
}
