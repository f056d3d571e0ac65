from tests.deploy.files import DEPLOY, ROOT, alert_rules, load, require, succeed


def test_promtool_accepts_the_config_and_the_rules():
    succeed(require("promtool"), "check", "config", DEPLOY / "prometheus/prometheus.yml")


def test_alerts_fire_when_they_should_and_not_before():
    succeed(require("promtool"), "test", "rules", DEPLOY / "prometheus/alerts.test.yml")


def test_each_alert_has_a_test_and_a_runbook_entry():
    cases = load("prometheus/alerts.test.yml")["tests"]
    checks = [check for case in cases for check in case["alert_rule_test"]]
    fired = {check["alertname"] for check in checks if check.get("exp_alerts")}
    manual = (ROOT / "docs/operations.md").read_text()
    for rule in alert_rules():
        assert rule["alert"] in fired
        assert f"\n### {rule['alert']}\n" in manual
        assert rule["annotations"]["runbook"] == f"docs/operations.md#{rule['alert'].lower()}"
