/** The version in package.json. It is repeated here because a Lambda function's bundle has no package. */
export const RELEASE = "0.3.0";
