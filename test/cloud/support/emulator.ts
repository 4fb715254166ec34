// An AWS account on this machine: moto for the services, and child processes on Lambda's Node for the functions.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  CloudFormationClient,
  DescribeStackResourcesCommand,
  GetTemplateCommand,
} from "@aws-sdk/client-cloudformation";
import { PutBucketNotificationConfigurationCommand, PutBucketVersioningCommand } from "@aws-sdk/client-s3";
import { GetExecutionHistoryCommand, SFNClient } from "@aws-sdk/client-sfn";
import { unzipSync } from "fflate";
import { expect } from "vitest";
import { Executions } from "../../../lib/cloud/executions.ts";
import { createS3Client } from "../../../lib/store/s3-client.ts";
import { S3Store } from "../../../lib/store/s3-store.ts";
import { needs } from "../../support/needs.ts";
import { scratch } from "../../support/scratch.ts";
import { startLambdaHost } from "./lambda-host.ts";
import { ACCOUNT, awsEnvironment, clientConfig, hasMoto, REGION, startMoto } from "./moto.ts";
import { startRecordingProxy } from "./recording-proxy.ts";

const inProject = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const LAMBDA_NODE = inProject(".cache/lambda-node/bin/node");
const CLI = inProject("dist/lib/cli/main.js");

export const hasEmulator = () => hasMoto() && needs("Lambda's Node: run .ci/cloud-setup", existsSync(LAMBDA_NODE));

/** Unpacks the very zip that was deployed, outside the project, where no node_modules can hide a missing import. */
async function unpackAsset(s3, asset) {
  const zip = await new S3Store(s3, `cdk-hnb659fds-assets-${ACCOUNT}-${REGION}`).get(`${asset}.zip`);
  const folder = scratch();
  for (const [name, bytes] of Object.entries(unzipSync(zip))) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), bytes);
  }
  return folder;
}

export class Emulator {
  #servers = [];
  #environment;

  async start() {
    const unpacked = new Map();
    this.lambda = await startLambdaHost({
      node: LAMBDA_NODE,
      unpack: (asset) => {
        if (!unpacked.has(asset)) unpacked.set(asset, unpackAsset(this.s3, asset));
        return unpacked.get(asset);
      },
      // Each function signs with its own name, which tells the proxy who is calling.
      environment: (name) => awsEnvironment(this.proxy.url, name),
    });
    this.#servers.push(this.lambda);
    this.moto = await startMoto(this.lambda.url);
    this.proxy = await startRecordingProxy(this.moto.url);
    this.#servers.push(this.moto, this.proxy);

    const config = clientConfig(this.moto.url);
    this.s3 = createS3Client(config);
    this.sfn = new SFNClient(config);
    this.cloudFormation = new CloudFormationClient(config);
    this.#environment = { PATH: process.env.PATH, HOME: scratch(), ...awsEnvironment(this.moto.url) };
  }

  /** Runs the built command line against the emulator. */
  cli(args, variables = {}) {
    const env = { ...this.#environment, ...variables };
    return new Promise((resolve) => {
      execFile(process.execPath, [CLI, ...args], { env, cwd: env.HOME }, (error, stdout, stderr) => {
        resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr });
      });
    });
  }

  /** Runs a command that must succeed, and gives what it prints with --json. */
  async json(...args) {
    const { status, stdout, stderr } = await this.cli([...args, "--json"]);
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  async deploy(...flags) {
    const { stack: StackName, bucket } = await this.json("deploy", ...flags);
    this.store = new S3Store(this.s3, bucket);
    const { TemplateBody } = await this.cloudFormation.send(new GetTemplateCommand({ StackName }));
    this.template = JSON.parse(TemplateBody);
    const { StackResources } = await this.cloudFormation.send(new DescribeStackResourcesCommand({ StackName }));
    this.physical = Object.fromEntries(StackResources.map((item) => [item.LogicalResourceId, item.PhysicalResourceId]));
    const machine = (name) =>
      this.physical[Object.keys(this.physical).find((id) => new RegExp(`${name}[0-9A-F]{8}$`).test(id))];
    this.machines = { runs: machine("RunMachine"), watches: machine("DropsWatch") };
    this.runs = new Executions(this.sfn, this.machines.runs);
    this.watches = new Executions(this.sfn, this.machines.watches);

    // moto ignores these two properties of a bucket, so they are copied from the template by hand.
    const { Properties } = Object.values(this.template.Resources).find(({ Type }) => Type === "AWS::S3::Bucket");
    expect(Properties.NotificationConfiguration).toEqual({ EventBridgeConfiguration: { EventBridgeEnabled: true } });
    const { VersioningConfiguration } = Properties;
    await this.s3.send(new PutBucketVersioningCommand({ Bucket: bucket, VersioningConfiguration }));
    const notifications = { Bucket: bucket, NotificationConfiguration: { EventBridgeConfiguration: {} } };
    await this.s3.send(new PutBucketNotificationConfigurationCommand(notifications));
  }

  /** What the functions have sent to the topic of failures about a run. */
  noticesOf(run) {
    const published = this.proxy.requests.filter(({ service }) => service === "sns");
    return published.map(({ body }) => new URLSearchParams(body).get("Message")).filter((text) => text.includes(run));
  }

  /** The invocations for a run, so far. */
  callsOf(run) {
    return this.lambda.calls.filter(({ event }) => event.run === run);
  }

  async historyOf(run) {
    const executionArn = `${this.machines.runs.replace(":stateMachine:", ":execution:")}:${run}`;
    return (await this.sfn.send(new GetExecutionHistoryCommand({ executionArn, maxResults: 1000 }))).events;
  }

  close() {
    for (const server of this.#servers) server.close();
  }
}
