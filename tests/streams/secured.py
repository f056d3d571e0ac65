"""Apache Kafka with TLS and SASL listeners and its authorizer on."""

import subprocess

from confluent_kafka import admin

from hushgraph.streams.broker.local import LocalBroker
from hushgraph.streams.broker.ports import free_port

USERS = ("root", "producer", "worker", "consumer")
REAUTH_MS = 3000  # for SCRAM-SHA-256 only
KEY_PASSWORD = "key-Sesame"


def password_of(user):
    return f"{user}-Sesame"


def make_certificate(folder, name, *options):
    """A self-signed certificate `name.pem` for 127.0.0.1, and `name.key`."""
    command = ["openssl", "req", "-x509", "-days", "2", "-subj", f"/CN={name}"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1"]
    command += ["-out", f"{name}.pem", "-keyout", f"{name}.key", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


class SecuredBroker(LocalBroker):
    """`addresses` has one listener for each protocol. The plain one is a superuser's."""

    def __init__(self, folder):
        make_certificate(folder, "server", "-nodes")
        make_certificate(folder, "client", "-passout", f"pass:{KEY_PASSWORD}")
        keys = (folder / "server.key").read_text() + (folder / "server.pem").read_text()
        (folder / "keystore.pem").write_text(keys)
        protocols = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
        ports = {protocol: free_port() for protocol in (*protocols, "CONTROLLER")}
        self.addresses = {name: f"127.0.0.1:{port}" for name, port in ports.items()}
        listeners = [f"{name}://{address}" for name, address in self.addresses.items()]
        plain = " ".join(f'user_{user}="{password_of(user)}"' for user in USERS)
        plain = f"org.apache.kafka.common.security.plain.PlainLoginModule required {plain};"
        scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        super().__init__(
            folder,
            port=ports["PLAINTEXT"],
            fallback=False,
            format_arguments=[
                f"--add-scram=SCRAM-SHA-{bits}=[name={user},password={password_of(user)}]"
                for bits in (256, 512)
                for user in USERS
            ],
            properties={
                "listeners": ",".join(listeners),
                "advertised.listeners": ",".join(listeners[:-1]),
                "listener.security.protocol.map": ",".join(
                    ["CONTROLLER:PLAINTEXT", *(f"{name}:{name}" for name in protocols)]
                ),
                "inter.broker.listener.name": "PLAINTEXT",
                "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
                "ssl.keystore.type": "PEM",
                "ssl.keystore.location": folder / "keystore.pem",
                "ssl.truststore.type": "PEM",
                "ssl.truststore.location": folder / "client.pem",
                "listener.name.ssl.ssl.client.auth": "required",
                "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
                "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "PLAIN",
                "listener.name.sasl_plaintext.plain.sasl.jaas.config": plain,
                "listener.name.sasl_ssl.plain.sasl.jaas.config": plain,
                "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": scram,
                "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
                "listener.name.sasl_ssl.scram-sha-256.connections.max.reauth.ms": REAUTH_MS,
                "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
                "super.users": "User:ANONYMOUS;User:root;User:CN=client",
            },
        )

    def login(self, user, mechanism="PLAIN"):
        """The settings of a user on the SASL_SSL listener."""
        password_file = self.directory / f"{user}.password"
        password_file.write_text(password_of(user) + "\n")
        return {
            "bootstrap": self.addresses["SASL_SSL"],
            "sasl_mechanism": mechanism,
            "username": user,
            "password_file": str(password_file),
            "ca_file": str(self.directory / "server.pem"),
        }

    def grant(self, rights):
        """Allow each (user, kind of resource, its name, operation)."""
        bindings = [
            admin.AclBinding(
                kind.upper().replace(" ", "_"),
                name,
                "LITERAL",
                f"User:{user}",
                "*",
                operation.upper(),
                "ALLOW",
            )
            for user, kind, name, operation in rights
        ]
        client = admin.AdminClient({"bootstrap.servers": self.bootstrap, "log_level": 3})
        for outcome in client.create_acls(bindings).values():
            outcome.result(30)
