declare module "*.trk?raw" {
  const text: string;
  export default text;
}
